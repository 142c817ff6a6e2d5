import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { django, nextjs, rails } from './apps.ts';
import { describeStockApp } from './suite.ts';

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

const button = (page, name) => page.getByRole('button', { name });

/** Asks for the profile in a new browser, which the app turns into a visit to its front page. */
async function visit(site, wallet) {
  const page = await openPage(browser, { ignoreHTTPSErrors: true });
  onTestFinished(() => page.context().close());
  if (wallet.kind === 'flow') site.flowWalletPage.wallet = wallet;
  else await injectEthereumWallet(page, { account: wallet });
  await page.goto(`${site.origin}/profile`);
  return page;
}

async function goToProvider(page) {
  await button(page, 'Sign in with a wallet').click();
  await page.waitForURL('**/interaction/*');
}

async function openProfile(site, wallet) {
  const page = await visit(site, wallet);
  await goToProvider(page);
  for (const box of await page.getByLabel('Your verified email').all()) await box.check();
  await button(page, wallet.kind === 'flow' ? 'Flow wallet' : 'MetaMask').click();
  await page.waitForURL(`${site.origin}/profile`).catch((cause) => {
    throw new Error(`The sign-in stopped at ${page.url()}.\n${site.output()}`, { cause });
  });
  return page;
}

async function signIn(site, wallet) {
  const page = await openProfile(site, wallet);
  const claim = (name) => page.locator(`dt:text-is("${name}") + dd`).innerText();
  expect(await page.innerText('#address')).toBe(wallet.address);
  return { user: await page.innerText('#user'), sub: await claim('sub'), email: await claim('email') };
}

/** An app that sends no id_token_hint cannot show that the request is its own, so the provider asks first. */
const pagesOf = ({ providerAsks, afterCancel = 'You were not signed in' }) =>
  function describePages(site) {
    it('sends a signed-out visitor to its front page, and has pages in which axe finds nothing', async () => {
      const front = await visit(site(), site().newWallet());
      expect(front.url()).toBe(`${site().origin}/`);
      expect(await accessibilityProblems(front)).toEqual([]);
      expect(await accessibilityProblems(await openProfile(site(), site().newWallet()))).toEqual([]);
    });

    it('says so when the person cancels', async () => {
      const page = await visit(site(), site().newWallet());
      await goToProvider(page);
      await button(page, 'Cancel').click();
      await page.getByText(afterCancel).waitFor();
      expect(new URL(page.url()).origin).toBe(site().origin);
    });

    it("signs out of the app and of the provider, and returns to the app's front page", async () => {
      const page = await openProfile(site(), site().newWallet());
      await button(page, 'Sign out').click();
      if (providerAsks) {
        await page.waitForURL(`${site().provider.issuer}/logout?*`);
        await button(page, 'Sign out').click();
      }
      await page.waitForURL(`${site().origin}/`);

      await page.goto(`${site().origin}/profile`);
      await goToProvider(page);
      await button(page, 'MetaMask').waitFor();
      expect(await button(page, 'Continue as').count()).toBe(0);
    });
  };

describeStockApp('the Django example', django, signIn, pagesOf({ providerAsks: false }));
describeStockApp('the Rails example', rails, signIn, pagesOf({ providerAsks: true }));
describeStockApp('the Next.js example', nextjs, signIn, pagesOf({ providerAsks: true, afterCancel: 'Try signing in' }));
