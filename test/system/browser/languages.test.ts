import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, expect, it } from 'vitest';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { startProvider } from '../../support/provider.ts';

const PHONE = { viewport: { width: 375, height: 667 }, isMobile: true, hasTouch: true };
const settings = {
  smtp: { url: 'smtp://127.0.0.1:9', from: 'id@example.com' },
  flow: { wallet: undefined, accessNodes: ['http://127.0.0.1:9'] },
};
const [browser, provider, appServer] = await Promise.all([launchBrowser(), startProvider(settings), startAppServer()]);
afterEach(async () => {
  const problems = browser.contexts().flatMap((context) => context.pages().flatMap((page) => page.problems));
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(problems).toEqual([]);
});
afterAll(() => Promise.all([browser.close(), provider.close(), appServer.close()]));

async function begin(page, params = {}, options = {}) {
  const app = await provider.addApp({ redirectUris: [appServer.redirectUri], ...options });
  await page.goto((await app.authorization(params)).url.href);
}

it.each(provider.services.languages.tags)(
  'the sign-in page in %s fits a phone, and weighs under 25 kB',
  async (tag) => {
    const page = await openPage(browser, { ...PHONE, locale: tag });
    const responses = [];
    page.on('response', (response) => response.ok() && responses.push(response));
    await begin(page);
    await page.waitForLoadState('networkidle');
    expect(await page.locator('html').getAttribute('lang')).toBe(tag);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
    expect(responses.flatMap((response) => /messages\.(.*)\.js/.exec(response.url())?.[1] ?? [])).toEqual([tag]);
    const sizes = await Promise.all(responses.map(async (response) => gzipSync(await response.body()).length));
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(25_000);
  },
);

it("switches language, shows the server's refusal in it, and remembers it", async () => {
  const page = await openPage(browser);
  await injectEthereumWallet(page, { name: 'Rainbow', account: ethereumWallet() });
  await begin(page, { ui_locales: 'es' }, { allowedGroups: ['a', 'b'] });
  await page.getByLabel('Idioma').selectOption('de');
  await page.getByRole('heading', { name: 'Bei Blog anmelden' }).waitFor();
  await page.getByRole('button', { name: 'Rainbow' }).click();
  await page.getByText('der Gruppe a oder die Mitgliedschaft in der Gruppe b').waitFor();
  expect(await accessibilityProblems(page)).toEqual([]);

  await page.goto(`${provider.issuer}/account`);
  await page.getByRole('button', { name: 'Rainbow' }).click();
  await page.getByText(/Hat das Konto am \d\d\.\d\d\.\d{4} eröffnet/).waitFor();
});

it.each([true, false])("shows a device's question in the person's language (JavaScript: %s)", async (hasScript) => {
  const page = await openPage(browser, { locale: 'de', javaScriptEnabled: hasScript });
  const app = await provider.addApp({ deviceFlow: true });
  const { verification_uri_complete, user_code } = (await app.post('/device/authorize', { scope: 'openid' })).body;
  await page.goto(verification_uri_complete);
  if (hasScript) await page.getByLabel('Sprache').selectOption('es');
  else await page.getByRole('button', { name: 'Weiter' }).click();
  await page
    .locator(`html[lang=${hasScript ? 'es' : 'de'}] main`)
    .getByText(user_code)
    .waitFor();
});

it('breaks no heading of the account page on a phone, in the longest language or in Arabic', async () => {
  for (const locale of ['fr', 'ar']) {
    const page = await openPage(browser, { ...PHONE, locale });
    await injectEthereumWallet(page, { name: 'Rainbow', account: ethereumWallet() });
    await page.goto(`${provider.issuer}/account`);
    await page.getByRole('button', { name: 'Rainbow' }).click();
    await page.locator('#overview').waitFor();
    const heights = await page.locator('h2').evaluateAll((all) => all.map((each) => each.offsetHeight));
    expect(Math.max(...heights)).toBeLessThan(1.5 * Math.min(...heights));
    const address = page.locator('.rows code');
    expect(await address.evaluate((each) => getComputedStyle(each).direction)).toBe('ltr');
  }
});
