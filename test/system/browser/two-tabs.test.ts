import { randomUUID } from 'node:crypto';
import * as oidc from 'openid-client';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { openAccount } from '../../support/account-page.ts';
import { atPage } from '../../support/app.ts';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser } from '../../support/browser.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { startProvider } from '../../support/provider.ts';
import { startSmtpServer } from '../../support/smtp-server.ts';

const [smtp, appServer] = await Promise.all([startSmtpServer(), startAppServer()]);
const BYE = `${appServer.origin}/bye`;

let browser;
let provider;
let apps;
let context;
let wallet;
let tabs;
beforeAll(async () => {
  browser = await launchBrowser();
  provider = await startProvider({ smtp: { url: smtp.url, from: 'id@example.com' } }, { demo: true });
  apps = [await addApp({ name: 'Blog' }), await addApp({ name: 'Shop' })];
});
beforeEach(async () => {
  context = await browser.newContext();
  wallet = (await injectEthereumWallet(context)).account;
  tabs = [await context.newPage(), await context.newPage()];
});
afterEach(() => context.close());
afterAll(async () => {
  await Promise.all([browser.close(), provider.close(), smtp.stop()]);
  appServer.close();
});

const addApp = (options) =>
  provider.addApp({
    redirectUris: [appServer.redirectUri],
    postLogoutRedirectUris: [BYE],
    deviceFlow: true,
    ...options,
  });
const press = (tab, name) => tab.getByRole('button', { name }).or(tab.getByRole('link', { name })).first().click();
const sees = (tab, text) => tab.getByText(text).filter({ visible: true }).first().waitFor();

/** One step in the first tab, and then in the second. */
async function inEach(step) {
  return [await step(tabs[0], 0), await step(tabs[1], 1)];
}

/** Opens the sign-in page. The function that it returns waits for the app, and gives the ID token's claims. */
async function begin(tab, app) {
  const { url, redeem } = await app.authorization();
  await tab.goto(url.href);
  return async () => {
    await tab.waitForURL(`${appServer.redirectUri}*`);
    return (await redeem(tab.url())).claims();
  };
}

async function signIn() {
  const claims = await begin(tabs[0], apps[0]);
  await press(tabs[0], 'MetaMask');
  await claims();
}

/** Opens a device's confirmation page. The function that it returns waits for the end, and gives the device's claims. */
async function beginOnDevice(tab) {
  const { verification_uri_complete, device_code } = await oidc.initiateDeviceAuthorization(apps[0].config, {
    scope: 'openid',
  });
  await tab.goto(verification_uri_complete);
  await sees(tab, 'Check that your device shows');
  return async () => {
    await sees(tab, 'Blog is connected');
    const grantType = 'urn:ietf:params:oauth:grant-type:device_code';
    return (await oidc.genericGrantRequest(apps[0].config, grantType, { device_code })).claims();
  };
}

const askToSignOut = (tab, app) =>
  tab.goto(oidc.buildEndSessionUrl(app.config, { post_logout_redirect_uri: BYE, state: app.id }).href);

describe('in two tabs at once, a person', () => {
  it('signs in to two apps', async () => {
    const claims = await inEach((tab, n) => begin(tab, apps[n]));
    await inEach(async (tab, n) => {
      await press(tab, 'MetaMask');
      expect(await claims[n]()).toMatchObject({ sub: wallet.id, aud: apps[n].id });
    });
  });

  it('connects two devices', async () => {
    const claims = await inEach(beginOnDevice);
    await inEach(async (tab) => {
      await press(tab, 'Continue');
      await sees(tab, 'Connect a device to Blog');
    });
    expect(await accessibilityProblems(tabs[0])).toEqual([]);
    await inEach(async (tab) => {
      await press(tab, 'MetaMask');
      await sees(tab, 'Blog is connected');
    });
    await inEach(async (_tab, n) => expect((await claims[n]()).sub).toBe(wallet.id));
  });

  it('signs out of two apps, and returns to each', async () => {
    await signIn();
    await inEach((tab, n) => askToSignOut(tab, apps[n]));
    await inEach(async (tab, n) => {
      await press(tab, 'Sign out');
      await tab.waitForURL(`${BYE}?state=${apps[n].id}`);
    });
    expect(await provider.services.sessions.list(wallet.id)).toEqual([]);
  });

  it('signs out beside a device page, and then connects the device', async () => {
    await signIn();
    await askToSignOut(tabs[0], apps[0]);
    const claims = await beginOnDevice(tabs[1]);
    await press(tabs[0], 'Sign out');
    await tabs[0].waitForURL(`${BYE}*`);
    await press(tabs[1], 'Continue');
    await press(tabs[1], 'MetaMask');
    expect((await claims()).sub).toBe(wallet.id);
  });

  it('makes two changes on the account page, and cancels a third', async () => {
    const email = `${randomUUID()}@example.com`;
    await openAccount(provider, wallet, ethereumWallet());
    await signIn();
    const third = await context.newPage();
    for (const tab of [...tabs, third]) await tab.goto(`${provider.issuer}/account`);
    await tabs[0].getByLabel('Your email').fill(email);
    await tabs[0].keyboard.press('Enter');
    await tabs[0].waitForURL('**/confirm/*');
    await tabs[1]
      .getByRole('button', { name: /^Remove/ })
      .last()
      .click();
    await press(third, 'Delete');
    await press(third, 'Cancel');
    await third.waitForURL('**/account');
    await press(tabs[0], 'MetaMask');
    await sees(tabs[0], 'Enter your code');
    await press(tabs[1], 'MetaMask');
    await sees(tabs[1], 'Signed in as');
    await tabs[0].getByLabel('Code').fill(smtp.codeFor(email));
    await press(tabs[0], 'Verify');
    await sees(tabs[0], 'Signed in as');
    const account = await provider.services.accounts.find(wallet.id);
    expect(account).toMatchObject({ email: { address: email }, wallets: [{ id: wallet.id }] });
  });

  it('opens the console twice, and works in the first', async () => {
    await provider.services.admins.add(wallet.id);
    await inEach((tab) => tab.goto(`${provider.issuer}/admin`));
    await inEach(async (tab) => {
      await press(tab, 'MetaMask');
      await tab.getByRole('heading', { name: 'Overview' }).waitFor();
    });
    await press(tabs[0], 'Sign out');
    await tabs[0].waitForURL(/\/admin\/sign-in/);
    await tabs[1].reload();
    expect(tabs[1].url()).toContain('/admin/sign-in');
  });

  it('gets two email codes, and types each in its own tab', async () => {
    const [app, email] = [await addApp({ email: 'require' }), `${randomUUID()}@example.com`];
    const claims = await inEach((tab) => begin(tab, app));
    const codes = await inEach(async (tab) => {
      await press(tab, 'MetaMask');
      await tab.getByLabel('Email', { exact: true }).fill(email);
      await press(tab, 'Send a code');
      await sees(tab, 'Enter the code sent to');
      return smtp.codeFor(email);
    });
    await inEach(async (tab, n) => {
      await tab.getByLabel('Enter the code').fill(codes[n]);
      await press(tab, 'Verify and continue');
      expect((await claims[n]()).email).toBe(email);
    });
  });

  it('hands two sign-ins off to a phone', async () => {
    const claims = await inEach((tab, n) => begin(tab, apps[n]));
    const phone = provider.visitor();
    const codes = await inEach(async (tab) => {
      await press(tab, 'Use a wallet app on your phone');
      await sees(tab, 'Scan this');
      const page = await phone.go(await tab.locator('#phone-link').textContent());
      return (await atPage(phone, page).tryWallet(wallet)).body.code;
    });
    await inEach(async (tab, n) => {
      await tab.getByLabel('Enter the code').fill(codes[n]);
      await tab.keyboard.press('Enter');
      expect(await claims[n]()).toMatchObject({ sub: wallet.id, aud: apps[n].id });
    });
  });

  it('signs in to the demo app', async () => {
    await inEach((tab) => tab.goto(`${provider.issuer}/demo/profile`));
    await inEach(async (tab) => {
      await press(tab, 'MetaMask');
      await sees(tab, 'You are signed in');
      expect(await tab.locator('pre').first().textContent()).toContain(wallet.id);
    });
  });
});
