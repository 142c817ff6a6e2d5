import { afterAll, beforeAll, expect, it } from 'vitest';
import { DAY } from '../../../src/lib/clock.ts';
import { startAppServer } from '../../support/app-server.ts';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { changeAccount } from '../../support/direct.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { stepsOn } from '../../support/page-steps.ts';
import { startPasskeyProvider } from '../../support/passkey.ts';

let browser;
let provider;
let appServer;
beforeAll(async () => {
  provider = await startPasskeyProvider({ passkeys: { requireForAdmins: true } });
  [browser, appServer] = await Promise.all([launchBrowser(), startAppServer()]);
});
afterAll(() => Promise.all([browser, provider, appServer].map((part) => part.close())));

/** A browser with MetaMask, and Chromium's virtual authenticator. */
async function sitDown(account) {
  const page = await openPage(browser, { viewport: { width: 375, height: 667 } });
  await injectEthereumWallet(page, { account });
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('WebAuthn.enable');
  await devTools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  return { page, ...stepsOn(page) };
}

it('adds a passkey, comes back with it, renews it and removes it', async () => {
  const wallet = ethereumWallet();
  const app = await provider.addApp({ redirectUris: [appServer.redirectUri] });
  const { page, press, see, inspect } = await sitDown(wallet);
  async function signIn(then = async () => {}) {
    await page.context().clearCookies();
    const { url, redeem } = await app.authorization();
    await page.goto(url.href);
    await inspect('Sign in with a passkey');
    await press('Sign in with a passkey');
    await then();
    await page.waitForURL(`${appServer.redirectUri}*`);
    return (await redeem(page.url())).claims();
  }

  await page.goto(`${provider.issuer}/account`);
  await press('Sign in with a passkey');
  await inspect('No passkey was used');
  await press('MetaMask');
  await press('Add a passkey');
  await see('Your signature will say');
  await press('MetaMask');
  await see('The passkey is added');
  await press('Add a passkey');
  await see('Your signature will say');
  await press('MetaMask');
  await inspect('This device already has a passkey');

  expect(await signIn()).toMatchObject({ sub: wallet.id, amr: ['passkey'] });

  const { wallets } = await provider.services.accounts.find(wallet.id);
  const passkeys = wallets[0].passkeys.map((passkey) => ({ ...passkey, provenAt: Date.now() - 8 * DAY }));
  await changeAccount(provider, wallet.id, { wallets: [{ ...wallets[0], passkeys, contractChainId: 1 }] });
  const renewed = await signIn(async () => {
    await inspect('Confirm with your wallet');
    await press('MetaMask');
  });
  expect(renewed).toMatchObject({ sub: wallet.id, amr: ['wallet', 'passkey'] });

  await page.goto(`${provider.issuer}/account`);
  await page.getByText('Rename').click();
  await page.getByRole('textbox', { name: 'Name' }).fill('My phone');
  await inspect('Needs its wallet again');
  await press('Save');
  await press('Remove My phone');
  await see('The passkey is removed');
  await press('Sign in with a passkey');
  await see('This passkey was removed');
  expect(page.problems).toEqual([]);
});

it("enrols an admin's second factor through a link, and asks for it from then on", async () => {
  const wallet = ethereumWallet();
  const { page, press, inspect } = await sitDown(wallet);
  await page.goto((await provider.services.adminLinks.create()).url);
  await press('MetaMask');
  await inspect('Choose your console passkey');
  await press('Add a passkey');
  await page.waitForURL(`${provider.issuer}/admin`);

  await page.context().clearCookies();
  await page.goto(`${provider.issuer}/admin/people/${wallet.id}`);
  await press('MetaMask');
  await inspect('Confirm with your passkey');
  await press('Sign in with a passkey');
  await inspect('Opens the console');
  expect(page.problems).toEqual([]);
});
