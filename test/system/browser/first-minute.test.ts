import { afterAll, expect, it } from 'vitest';
import { startAppServer } from '../../support/app-server.ts';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { startProvider } from '../../support/provider.ts';

const [browser, provider, appServer] = await Promise.all([
  launchBrowser(),
  startProvider({}, { demo: true }),
  startAppServer(),
]);
afterAll(() => Promise.all([browser.close(), provider.close(), appServer.close()]));

it('opens the demo app, the account page and the console with one throwaway key, each in its own tab', async () => {
  const context = await browser.newContext();
  async function signAt(url) {
    const page = await context.newPage();
    await page.goto(url);
    await page.getByRole('button', { name: 'Throwaway key' }).click();
    return page;
  }

  const account = await signAt(`${provider.issuer}/account`);
  const address = await account.locator('.rows code').first().textContent();
  const demo = await context.newPage();
  await demo.goto(`${provider.issuer}/demo/profile`);
  await demo.getByRole('button', { name: `Continue as ${address.slice(0, 6)}` }).click();
  await demo.getByText(`${address.slice(0, 6)}…${address.slice(-4)}`, { exact: true }).waitFor();

  await (await signAt(`${provider.issuer}/admin`)).getByText('is not an admin here').waitFor();
  const admin = await signAt((await provider.services.adminLinks.createFirst()).url);
  await admin.waitForURL(`${provider.issuer}/admin`);
  expect(await provider.services.admins.list()).toMatchObject([{ address, throwaway: true }]);
});

it('with no mail set up, names no email and releases none, not even one from before', async () => {
  const page = await openPage(browser);
  const { account } = await injectEthereumWallet(page);
  await (await provider.addApp()).signIn(account);
  await provider.services.emails.set(account.id, 'zoe@example.com', 'code');
  const { url, redeem } = await (await provider.addApp({ redirectUris: [appServer.redirectUri] })).authorization();
  await page.goto(url.href);
  expect(await page.getByRole('main').innerText()).not.toMatch(/email/i);
  await page.getByRole('button', { name: 'MetaMask' }).click();
  await page.waitForURL(`${appServer.redirectUri}*`);
  expect((await redeem(page.url())).claims().email).toMatch(/@wallet\.invalid$/);
});
