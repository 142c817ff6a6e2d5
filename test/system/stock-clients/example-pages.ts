import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

export const button = (page, name) => page.getByRole('button', { name });

/** Asks for the profile in a new browser, which the app turns into a visit to its front page. */
export async function visit(site, wallet) {
  const page = await openPage(browser, { ignoreHTTPSErrors: true });
  onTestFinished(() => page.context().close());
  if (wallet.kind === 'flow') site.flowWalletPage.wallet = wallet;
  else await injectEthereumWallet(page, { account: wallet });
  await page.goto(`${site.origin}/profile`);
  return page;
}

export async function goToProvider(page) {
  await button(page, 'Sign in with a wallet').click();
  await page.waitForURL('**/interaction/*');
}

export async function openProfile(site, wallet) {
  const page = await visit(site, wallet);
  await goToProvider(page);
  for (const box of await page.getByLabel('Your verified email').all()) await box.check();
  await button(page, wallet.kind === 'flow' ? 'Flow wallet' : 'MetaMask').click();
  await page.waitForURL(`${site.origin}/profile`).catch((cause) => {
    throw new Error(`The sign-in stopped at ${page.url()}.\n${site.output()}`, { cause });
  });
  return page;
}

/** In a browser that the app and the provider have signed out. */
export async function signInAgain(site, page) {
  await page.goto(site.origin);
  await goToProvider(page);
  await button(page, 'MetaMask').click();
  await page.waitForURL(`${site.origin}/profile`);
}
