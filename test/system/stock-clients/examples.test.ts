import { expect, it } from 'vitest';
import { accessibilityProblems } from '../../support/browser.ts';
import { django, nextjs, rails } from './apps.ts';
import { button, goToProvider, openProfile, visit } from './example-pages.ts';
import { describeUsers } from './example-users.ts';
import { describeStockApp } from './suite.ts';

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

function describeUserSwitch(site) {
  it("keeps the ID token of someone who signs in over another person's session", async () => {
    const earlier = await openProfile(site(), site().newWallet());
    const wallet = site().newWallet();
    const page = await visit(site(), wallet);
    await page.context().addCookies((await earlier.context().cookies()).filter(({ name }) => name === 'sessionid'));
    await page.goto(`${site().origin}/oidc/authenticate/`);
    await button(page, 'MetaMask').click();
    await page.waitForURL(`${site().origin}/profile`);
    expect(await page.innerText('dt:text-is("sub") + dd')).toBe(wallet.id);
  });
}

describeStockApp(
  'the Django example',
  django,
  signIn,
  pagesOf({ providerAsks: false }),
  describeUsers,
  describeUserSwitch,
);
describeStockApp('the Rails example', rails, signIn, pagesOf({ providerAsks: true }), describeUsers);
describeStockApp('the Next.js example', nextjs, signIn, pagesOf({ providerAsks: true, afterCancel: 'Try signing in' }));
