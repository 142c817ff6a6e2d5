import { firefox } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startAppServer } from '../support/app-server.ts';
import { injectEthereumWallet } from '../support/injected-wallet.ts';
import { program } from '../support/programs.ts';
import { startProvider } from '../support/provider.ts';
import { injectSolanaWallet } from '../support/solana-wallet.ts';
import { launchWebKit } from './webkit.ts';

const [provider, appServer] = await Promise.all([startProvider({}, { demo: true }), startAppServer()]);
afterAll(() => Promise.all([provider.close(), appServer.close()]));

/** Nothing listens at the proxy, so nothing that a page names can be reached unless it is on loopback. */
const launchFirefox = () =>
  firefox.launch({
    channel: 'moz-firefox',
    executablePath: program('firefox-esr'),
    proxy: { server: 'http://127.0.0.1:9', bypass: '127.0.0.1' },
  });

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

  async function newPage() {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    return page;
  }

  async function signIn(page, name) {
    const app = await provider.addApp({ redirectUris: [appServer.redirectUri] });
    const { url, redeem } = await app.authorization({ prompt: 'login' });
    await page.goto(url.href);
    expect(await page.evaluate('navigator.userAgent')).toMatch(userAgent);
    await page.click(button(name));
    await page.waitForURL(({ href }) => href.startsWith(appServer.redirectUri));
    return (await redeem(await page.evaluate('location.href'))).claims().sub;
  }

  it('the throwaway key signs in to the demo', async () => {
    const page = await newPage();
    await page.goto(`${provider.issuer}/demo/profile`);
    await page.click(button('Throwaway key'));
    await page.waitForURL(({ pathname }) => pathname === '/demo/profile');
    await expect.poll(() => page.evaluate('document.title'), { timeout: 20_000 }).toBe('You are signed in');
  });

  it("MetaMask's provider signs in", async () => {
    const page = await newPage();
    const { account } = await injectEthereumWallet(page);
    expect(await signIn(page, 'MetaMask')).toBe(account.id);
  });

  it("MetaMask's Solana wallet signs in", async () => {
    const page = await newPage();
    const { wallet } = await injectSolanaWallet(page, undefined, { name: 'MetaMask' });
    expect(await signIn(page, 'MetaMask')).toBe(wallet.id);
  });
});
