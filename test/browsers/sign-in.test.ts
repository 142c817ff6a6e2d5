import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { atPage } from '../support/app.ts';
import { startAppServer } from '../support/app-server.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../support/injected-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { injectSolanaWallet } from '../support/solana-wallet.ts';
import { launchFirefox } from './firefox.ts';
import { launchWebKit } from './webkit.ts';

const [provider, appServer] = await Promise.all([startProvider({}, { demo: true }), startAppServer()]);
afterAll(() => Promise.all([provider.close(), appServer.close()]));

const button = (text) => `//button[contains(., '${text}')]`;

describe.each([
  ['Firefox', launchFirefox, /Firefox/],
  ['WebKit', launchWebKit, /Version\/[\d.]+ Safari/],
])('in %s', (_, launch, userAgent) => {
  let browser;
  beforeAll(async () => {
    browser = await launch();
  });
  afterAll(() => browser?.close());

  async function signIn(page, name, finish = async () => {}) {
    const app = await provider.addApp({ redirectUris: [appServer.redirectUri] });
    const { url, redeem } = await app.authorization({ prompt: 'login' });
    await page.goto(url.href);
    expect(await page.evaluate('navigator.userAgent')).toMatch(userAgent);
    await page.click(button(name));
    await finish();
    await page.waitForURL(({ href }) => href.startsWith(appServer.redirectUri));
    return (await redeem(await page.evaluate('location.href'))).claims().sub;
  }

  it('the throwaway key signs in to the demo', async () => {
    const page = browser.newPage();
    await page.goto(`${provider.issuer}/demo/profile`);
    await page.click(button('Throwaway key'));
    await page.waitForURL(({ pathname }) => pathname === '/demo/profile');
    await expect.poll(() => page.evaluate('document.title'), { timeout: 20_000 }).toBe('You are signed in');
  });

  it("MetaMask's provider signs in", async () => {
    const page = browser.newPage();
    const { account } = await injectEthereumWallet(page);
    expect(await signIn(page, 'MetaMask')).toBe(account.id);
  });

  it("MetaMask's Solana wallet signs in", async () => {
    const page = browser.newPage();
    const { wallet } = await injectSolanaWallet(page, undefined, { name: 'MetaMask' });
    expect(await signIn(page, 'MetaMask')).toBe(wallet.id);
  });

  it('a wallet on a phone signs in by the link and the code', async () => {
    const page = browser.newPage();
    const wallet = ethereumWallet();
    const link = () => page.evaluate("document.getElementById('phone-link').textContent");
    const sub = await signIn(page, 'on your phone', async () => {
      await expect.poll(link, { timeout: 20_000 }).toContain('/hand-off/');
      const phone = provider.visitor();
      const { body } = await atPage(phone, await phone.go(await link())).tryWallet(wallet);
      await page.fill("//input[@id='phone-code']", body.code);
      await page.click("//button[.='Sign in']");
    });
    expect(sub).toBe(wallet.id);
  });
});
