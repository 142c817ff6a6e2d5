import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { base58 } from '@scure/base';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { dapperIssuer } from '../../support/dapper.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { startFlowWalletPage } from '../../support/flow-wallet-page.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { startProvider } from '../../support/provider.ts';
import { startSmtpServer } from '../../support/smtp-server.ts';
import { injectSolanaWallet, solanaWallet } from '../../support/solana-wallet.ts';

const PHONE = { viewport: { width: 375, height: 740 }, isMobile: true, hasTouch: true };
const PLACEHOLDER = /@wallet\.invalid$/;
const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-'));
const dapper = await dapperIssuer();
const node = await startFlowNode();
const flowWallet = await startFlowWalletPage(node.createWallet());
const smtp = await startSmtpServer();
const appServer = await startAppServer();

let browser;
let provider;
beforeAll(async () => {
  const privateKeyFile = join(folder, 'dapp.key');
  writeFileSync(privateKeyFile, dapper.appKey.privateKeyPem);
  browser = await launchBrowser();
  provider = await startProvider({
    smtp: { url: smtp.url, from: 'id@example.com' },
    flow: {
      accessNodes: [node.url],
      wallet: { url: flowWallet.url },
      dapper: { privateKeyFile, signingKeyThumbprints: [dapper.thumbprint] },
    },
  });
});
afterEach(async () => {
  const problems = browser.contexts().flatMap((context) => context.pages().flatMap((page) => page.problems ?? []));
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(problems).toEqual([]);
});
afterAll(async () => {
  await Promise.all([browser.close(), provider.close(), node.close(), flowWallet.close(), smtp.stop()]);
  appServer.close();
  rmSync(folder, { recursive: true });
});

const addApp = (options = {}) => provider.addApp({ redirectUris: [appServer.redirectUri], ...options });
const press = (page, name) => page.getByRole('button', { name }).click();
const sees = (page, text) => page.getByText(text).filter({ visible: true }).waitFor();
const walletNames = (page) =>
  page.locator('#wallet-list .wallet').evaluateAll((all) => all.map((one) => one.childNodes[1].data));

/** Opens the sign-in page. The function that it returns waits for the app, and gives the ID token's claims. */
async function begin(page, app, params?) {
  const { url, redeem } = await app.authorization(params);
  await page.goto(url.href);
  return async () => {
    await page.waitForURL(`${appServer.redirectUri}*`);
    return (await redeem(page.url())).claims();
  };
}

async function giveEmail(wallet) {
  const email = `${randomUUID()}@example.com`;
  await (await addApp()).signIn(wallet);
  await provider.services.emails.set(wallet.id, email, 'code');
  return email;
}

describe('a person asked for an email', () => {
  it('verifies one through a typo, a mail outage, a reload and a wrong code', async () => {
    const page = await openPage(browser, PHONE);
    await injectEthereumWallet(page);
    const claims = await begin(page, await addApp({ email: 'require' }));
    await press(page, 'MetaMask');
    const send = async (typed) => {
      await page.getByLabel('Email', { exact: true }).fill(typed);
      await press(page, 'Send a code');
    };
    await send('alice@example');
    await sees(page, 'Check the part after the @');
    expect(await accessibilityProblems(page)).toEqual([]);
    expect(await page.getByRole('button', { name: 'without an email' }).count()).toBe(0);

    await smtp.stop();
    await send(' Alice@Example.com');
    await sees(page, 'could not be sent');
    await smtp.resume();
    await press(page, 'Send a code');
    await sees(page, 'alice@example.com');

    await page.reload();
    await page.getByLabel('Enter the code').fill('00000000');
    await page.keyboard.press('Enter');
    await sees(page, '4 tries left');
    expect(await accessibilityProblems(page)).toEqual([]);
    await page.getByLabel('Enter the code').fill(smtp.codeFor('alice@example.com'));
    await page.keyboard.press('Enter');
    expect(await claims()).toMatchObject({ email: 'alice@example.com', email_verified: true });
  });

  it('is sent back to sign if they came with a session alone, and may then use a spare code', async () => {
    const page = await openPage(browser, PHONE);
    await injectEthereumWallet(page);
    const signedIn = await begin(page, await addApp());
    await press(page, 'MetaMask');
    await signedIn();
    const email = `${randomUUID()}@example.com`;
    for (let n = 0; n < 11; n++) await provider.services.emailCodes.send({ sub: `${n}`, email, ip: `192.0.2.${n}` });

    const claims = await begin(page, await addApp());
    await page.locator('#returning').waitFor();
    await page.getByLabel('Verify an email').filter({ visible: true }).check();
    await press(page, 'Continue as');
    await page.getByRole('link', { name: 'Sign with your wallet' }).waitFor();
    await page.getByRole('link', { name: 'Sign with your wallet' }).click();
    await press(page, 'MetaMask');
    await page.getByLabel('Email', { exact: true }).fill(email);
    await press(page, 'Send a code');
    await sees(page, 'spare code');
    await page.getByLabel('Enter the code').fill(/\d{4}(\s\d{4}){4}/.exec(smtp.mailsTo(email).at(-1).text)[0]);
    await page.keyboard.press('Enter');
    expect(await claims()).toMatchObject({ email, email_verified: true });
  });

  it('may set out to verify one, and go on without', async () => {
    const page = await openPage(browser);
    await injectEthereumWallet(page);
    const claims = await begin(page, await addApp());
    await page.getByLabel('Verify an email').check();
    await press(page, 'MetaMask');
    await press(page, 'Continue without an email');
    expect((await claims()).email).toMatch(PLACEHOLDER);
  });

  it('sees their address when signed in already, and can withhold it', async () => {
    const page = await openPage(browser);
    const email = await giveEmail((await injectEthereumWallet(page)).account);
    const first = await begin(page, await addApp());
    await press(page, 'MetaMask');
    expect((await first()).email).toBe(email);

    const second = await begin(page, await addApp());
    await page.getByLabel(email).uncheck();
    await press(page, 'Continue as');
    expect((await second()).email).toMatch(PLACEHOLDER);
  });

  it.each(['Use another wallet', 'Continue as'])("is asked anew for another wallet's email after %j", async (way) => {
    const [page, app, other] = [await openPage(browser), await addApp(), ethereumWallet()];
    const metaMask = await injectEthereumWallet(page);
    await giveEmail(other);
    const first = await begin(page, app);
    await press(page, 'MetaMask');
    await first();

    const claims = await begin(page, app);
    await sees(page, 'A placeholder in place of your email');
    // With the session gone, "Continue as" falls back to the wallets.
    if (way === 'Continue as') await page.context().clearCookies({ name: /session/ });
    await press(page, way);
    await page.getByRole('checkbox', { name: 'Your verified email, if you have one' }).uncheck();
    expect(await page.getByText('A placeholder').isVisible()).toBe(false);
    metaMask.account = other;
    await press(page, 'MetaMask');
    expect(await claims()).toMatchObject({ sub: other.id, email: expect.stringMatching(PLACEHOLDER) });
  });
});

describe('a person with Dapper Wallet', () => {
  it.each([
    ['openid email profile', 'email preferred_username', { email: 'dana@example.com', name: 'dana' }],
    ['openid profile', 'preferred_username', { name: 'dana' }],
  ])('is asked for what the scopes %j need, and the app gets it', async (scope, asked, released) => {
    flowWallet.openIdToken = await dapper.token({ email: 'dana@example.com', preferred_username: 'dana' });
    const page = await openPage(browser);
    const claims = await begin(page, await addApp(), { scope });
    await press(page, 'Dapper Wallet');
    expect(await claims()).toMatchObject({ sub: flowWallet.wallet.id, ...released });
    expect(flowWallet.requests.at(-1).config.services['OpenID.scopes']).toBe(asked);
  });

  it('signs in where there is no key file, and is asked for no email', async () => {
    const flow = { accessNodes: [node.url], wallet: { url: flowWallet.url }, appIdentifier: 'Blog' };
    const keyless = await startProvider({ flow: { ...flow, dapper: { showButton: true } } });
    onTestFinished(() => keyless.close());
    const page = await openPage(browser, PHONE);
    const claims = await begin(page, await keyless.addApp({ redirectUris: [appServer.redirectUri] }));
    await press(page, 'Dapper Wallet');
    expect(await claims()).toMatchObject({ sub: flowWallet.wallet.id, email: expect.stringMatching(PLACEHOLDER) });
    expect(flowWallet.requests.at(-1).config.services['OpenID.scopes']).toBeUndefined();
  });
});

describe('a person with a Solana wallet', () => {
  it.each([false, true])('declines, tries again and signs in (the wallet loads late: %s)', async (late) => {
    const page = await openPage(browser);
    const phantom = await injectSolanaWallet(page, solanaWallet(), { late });
    const claims = await begin(page, await addApp());
    phantom.error = { code: 4001 };
    await press(page, 'Phantom');
    await sees(page, 'You declined');
    phantom.error = undefined;
    await press(page, 'Phantom');
    expect(await claims()).toMatchObject({ sub: phantom.wallet.id, wallet_type: 'solana' });
  });

  it('has a signature that starts with zero bytes sent whole', async () => {
    const page = await openPage(browser);
    const signature = base58.encode(Uint8Array.from({ length: 64 }, (_, index) => (index < 2 ? 0 : index)));
    await injectSolanaWallet(page, { ...solanaWallet(), sign: () => signature });
    await begin(page, await addApp());
    const [request] = await Promise.all([page.waitForRequest('**/verify'), press(page, 'Phantom')]);
    expect(request.postDataJSON().signature).toBe(signature);
  });
});

describe('the list of wallets', () => {
  it('has those that are present first, the last used on top, and only the kinds allowed', async () => {
    const page = await openPage(browser);
    await injectEthereumWallet(page);
    await injectSolanaWallet(page, solanaWallet(), { late: true });
    const claims = await begin(page, await addApp());
    await expect
      .poll(() => walletNames(page), { timeout: 20_000 })
      .toEqual(['MetaMask', 'Phantom', 'Flow wallet', 'Dapper Wallet']);
    await press(page, 'Phantom');
    await claims();

    await begin(page, await addApp({ wallets: ['ethereum', 'solana'] }), { prompt: 'login' });
    expect(await walletNames(page)).toEqual(['Phantom', 'MetaMask']);
    await begin(page, await addApp({ wallets: ['ethereum'] }), { prompt: 'login' });
    expect(await walletNames(page)).toEqual(['MetaMask']);
  });
});

describe('a person whose wallet is an app on their phone', () => {
  async function signInWalletApp(link) {
    const page = await openPage(browser, PHONE);
    const { account } = await injectEthereumWallet(page);
    await page.goto(link);
    await sees(page, 'Chrome on Linux.');
    expect(await page.getByRole('link', { name: 'Open in' }).count()).toBe(0);
    expect(await accessibilityProblems(page)).toEqual([]);
    await press(page, 'MetaMask');
    await sees(page, 'Never send or read this code');
    expect(await accessibilityProblems(page)).toEqual([]);
    return { account, code: await page.locator('#code').textContent() };
  }

  it('scans a QR code on a desktop, signs on the phone, and types the code', async () => {
    const desk = await openPage(browser);
    const claims = await begin(desk, await addApp());
    await press(desk, 'Use a wallet app on your phone');
    await desk.getByAltText('QR code').waitFor();
    expect(await accessibilityProblems(desk)).toEqual([]);
    const link = await desk.locator('#phone-link').textContent();

    const camera = await openPage(browser, PHONE);
    await camera.goto(link);
    await camera.getByRole('link', { name: 'Open in MetaMask' }).waitFor();

    const { account, code } = await signInWalletApp(link);
    await desk.getByLabel('enter the code').fill(code);
    await desk.keyboard.press('Enter');
    expect((await claims()).sub).toBe(account.id);
  });

  it('can go back to the wallets in this browser', async () => {
    const page = await openPage(browser);
    const { account } = await injectEthereumWallet(page);
    const claims = await begin(page, await addApp());
    await press(page, 'Use a wallet app on your phone');
    await press(page, 'Choose another wallet');
    await press(page, 'MetaMask');
    expect((await claims()).sub).toBe(account.id);
  });
});
