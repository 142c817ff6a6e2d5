import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { startProvider } from '../../support/provider.ts';

let browser;
let provider;
let appServer;
let app;
beforeAll(async () => {
  [browser, provider, appServer] = await Promise.all([
    launchBrowser(),
    startProvider({}, { demo: true }),
    startAppServer(),
  ]);
  app = await provider.addApp({ redirectUris: [appServer.redirectUri], deviceFlow: true });
});
afterAll(async () => {
  await browser.close();
  appServer.close();
  await provider.close();
});

const press = (page, name) => page.getByRole('button', { name }).click();
const heading = (page, name) => page.getByRole('heading', { name, level: 1 }).waitFor();

async function expectSound(page) {
  expect(await accessibilityProblems(page)).toEqual([]);
  expect(page.problems).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth <= innerWidth')).toBe(true);
}

async function signedInToDemo() {
  const page = await openPage(browser, { viewport: { width: 320, height: 640 } });
  await page.goto(`${provider.issuer}/demo/profile`);
  await press(page, 'Throwaway key');
  await heading(page, 'You are signed in');
  return page;
}

describe('a newcomer with no wallet', () => {
  it('signs in to the demo with a throwaway key, sees the token, and signs out', async () => {
    const page = await openPage(browser, { viewport: { width: 320, height: 640 } });
    await page.goto(provider.issuer);
    await expectSound(page);
    await page.getByRole('link', { name: 'Try the demo app' }).click();
    await heading(page, 'Demo App');
    await expectSound(page);
    await page.getByRole('link', { name: 'Sign in with Wallet' }).click();
    await page.getByRole('button', { name: 'Flow wallet' }).waitFor();
    await expectSound(page);
    await press(page, 'Throwaway key');
    await heading(page, 'You are signed in');
    await expectSound(page);
    expect(JSON.parse(await page.locator('pre').first().textContent())).toMatchObject({
      iss: provider.issuer,
      sub: expect.stringMatching(/^eip155:1:0x/),
    });

    await press(page, 'Sign out');
    await page.waitForURL(`${provider.issuer}/demo`);
    await page.goto(`${provider.issuer}/demo/profile`);
    await heading(page, 'Sign in to Demo App');
    expect(await page.getByRole('button', { name: 'Continue as' }).count()).toBe(0);
  });

  it('is offered no throwaway key by any other app, and can cancel', async () => {
    const page = await openPage(browser);
    await page.goto((await app.authorization()).url.href);
    await page.getByRole('link', { name: 'Get MetaMask' }).waitFor();
    expect(await page.getByRole('button', { name: 'Throwaway key' }).count()).toBe(0);
    await press(page, 'Cancel');
    await page.waitForURL(/callback\?error=access_denied/);
  });
});

describe('someone who is signed in', () => {
  it('continues with the keyboard alone, and finds a way back to the app after Back', async () => {
    const page = await signedInToDemo();
    const { url, redeem } = await app.authorization({ scope: 'openid' });
    await page.goto(url.href);
    await expectSound(page);
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.waitForURL(/callback/);
    expect((await redeem(page.url())).claims().wallet_type).toBe('ethereum');

    await page.goBack();
    await heading(page, 'This sign-in is over');
    await expectSound(page);
    await page.getByRole('link', { name: 'Back to Blog' }).click();
    await heading(page, 'The app');
  });

  it('finds the wallets behind "Use another wallet"', async () => {
    const page = await signedInToDemo();
    await page.goto(`${provider.issuer}/demo/profile`);
    await page.goto((await app.authorization()).url.href);
    expect(await page.getByRole('button', { name: 'Flow wallet' }).count()).toBe(0);
    await press(page, 'Use another wallet');
    await page.getByRole('button', { name: 'Flow wallet' }).waitFor();
  });

  it('returns to the app by form_post', async () => {
    const page = await signedInToDemo();
    await page.goto((await app.authorization({ response_mode: 'form_post' })).url.href);
    await press(page, 'Continue as');
    await heading(page, 'The app');
    expect(appServer.requests).toContainEqual({
      method: 'POST',
      url: '/callback',
      body: expect.stringContaining('code='),
    });
    expect(page.problems).toEqual([]);
  });

  it('connects a device by its link', async () => {
    const page = await signedInToDemo();
    const device = await oidc.initiateDeviceAuthorization(app.config, { scope: 'openid' });
    await page.goto(device.verification_uri);
    await expectSound(page);
    await page.goto(device.verification_uri_complete);
    await page.getByText('Is your wallet on your phone?').click();
    await expectSound(page);
    await press(page, 'Continue');
    await press(page, 'Continue as');
    await heading(page, 'Blog is connected');
    expect((await oidc.pollDeviceAuthorizationGrant(app.config, { ...device, interval: 0 })).id_token).toBeTruthy();
  });

  it('is asked before being signed out by a bare link', async () => {
    const page = await signedInToDemo();
    await page.goto(`${provider.issuer}/logout`);
    await expectSound(page);
    await press(page, 'Sign out');
    await heading(page, 'You are signed out');
    await expectSound(page);
  });
});

describe('every page', () => {
  it('refuses to be framed', async () => {
    const page = await openPage(browser);
    await page.goto(appServer.origin);
    await page.setContent(`<iframe src="${provider.issuer}/"></iframe>`);
    expect(await page.frameLocator('iframe').getByText('Try the demo app').count()).toBe(0);
    expect(page.frames()[1].url()).toMatch(/^chrome-error:/);
  });

  it('explains a wrong redirect URI soundly', async () => {
    const page = await openPage(browser, { viewport: { width: 320, height: 640 } });
    await page.goto((await app.authorization({ redirect_uri: `${appServer.redirectUri}/` })).url.href);
    await heading(page, 'return address is not registered');
    await expectSound(page);
  });
});
