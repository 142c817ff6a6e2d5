import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, describe, expect, it, onTestFinished } from 'vitest';
import { MINUTE } from '../../../src/lib/clock.ts';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { startFlowWalletPage } from '../../support/flow-wallet-page.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { startProvider } from '../../support/provider.ts';
import { injectSolanaWallet } from '../../support/solana-wallet.ts';

const PHONE = {
  viewport: { width: 375, height: 667 },
  isMobile: true,
  hasTouch: true,
  permissions: ['clipboard-read', 'clipboard-write'],
};
const APPS = ['MetaMask', 'Base', 'Trust', 'Rainbow', 'Phantom', 'Solflare', 'Flow Wallet'];

const flowNode = await startFlowNode();
// With no `wallet`, Flow is offered through Discovery.
const flow = { wallet: undefined, accessNodes: [flowNode.url] };
const settings = { smtp: { url: 'smtp://127.0.0.1:9', from: 'id@example.com' }, flow };
const [browser, provider, appServer] = await Promise.all([launchBrowser(), startProvider(settings), startAppServer()]);
afterEach(async () => {
  const problems = browser.contexts().flatMap((context) => context.pages().flatMap((page) => page.problems));
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(problems).toEqual([]);
});
afterAll(() => Promise.all([browser.close(), provider.close(), appServer.close(), flowNode.close()]));

const press = (page, name) => page.getByRole('button', { name }).click();
const sees = (page, text) => page.getByText(text).filter({ visible: true }).waitFor();
const appLink = (page, name) => page.getByRole('link', { name: `Open in ${name}` });
const walletButtons = (page) => page.locator('#wallets').getByRole('button').allTextContents();

async function newPhone() {
  const page = await openPage(browser, PHONE);
  // The links lead to the wallets' makers, so they are read and never followed.
  await page.addInitScript(() =>
    addEventListener('click', (event) => event.target.closest('a') && event.preventDefault()),
  );
  return page;
}

/** Opens the sign-in page. The function that it returns waits for the app, and gives the ID token's claims. */
async function begin(page, { at = provider, ...options } = {}) {
  const app = await at.addApp({ redirectUris: [appServer.redirectUri], ...options });
  const { url, redeem } = await app.authorization({ prompt: 'login' });
  await page.goto(url.href);
  return async () => {
    await page.waitForURL(`${appServer.redirectUri}*`);
    return (await redeem(page.url())).claims();
  };
}

/** Taps Rainbow, signs on the page that its link names, and copies the code. */
async function signInRainbow(page, account = ethereumWallet()) {
  const href = await appLink(page, 'Rainbow').getAttribute('href');
  await appLink(page, 'Rainbow').click();
  const inWallet = await newPhone();
  await injectEthereumWallet(inWallet, { name: 'Rainbow', account });
  await inWallet.goto(new URL(href).searchParams.get('url'));
  await press(inWallet, 'Rainbow');
  await press(inWallet, 'Copy the code');
  await sees(inWallet, 'Copied');
  return account;
}

describe("a phone's own browser", () => {
  it('has the wallet apps on its first screen, no wallet that cannot work, and weighs under 25 kB', async () => {
    const page = await newPhone();
    const responses = [];
    page.on('response', (response) => response.ok() && responses.push(response));
    await begin(page);
    await page.waitForLoadState('networkidle');
    for (const name of APPS) {
      const { y, height } = await appLink(page, name).boundingBox();
      expect(y + height).toBeLessThan(667);
      const icon = await appLink(page, name)
        .locator('.wallet-icon')
        .evaluate((each) => getComputedStyle(each).backgroundImage);
      expect(responses.map((response) => `url("${response.url()}")`)).toContain(icon);
    }
    expect(await walletButtons(page)).toEqual(['Other']);
    expect(await page.getByRole('link', { name: 'Get MetaMask' }).count()).toBe(0);
    expect(await accessibilityProblems(page)).toEqual([]);

    const sizes = await Promise.all(responses.map(async (response) => gzipSync(await response.body()).length));
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(25_000);
  });

  it('signs in by copy and paste, through a reload that keeps the choice of email, and remembers the app', async () => {
    const account = ethereumWallet();
    await (await provider.addApp()).signIn(account);
    await provider.services.emails.set(account.id, 'zoe@example.com', 'code');
    const page = await newPhone();
    const claims = await begin(page);
    await page.getByLabel('Your verified email').uncheck();
    await signInRainbow(page, account);
    await page.reload();
    await sees(page, 'Sign the message in Rainbow.');
    expect(await accessibilityProblems(page)).toEqual([]);
    await press(page, 'Paste the code');
    expect(await claims()).toMatchObject({ sub: account.id, email: expect.stringMatching(/@wallet\.invalid$/) });

    await begin(page);
    expect(await page.locator('.app').first().getAttribute('aria-label')).toBe('Open in Rainbow, last used');
  });

  it('sends nothing from the clipboard but a code, and goes back to the apps', async () => {
    const page = await newPhone();
    await begin(page, { wallets: ['solana'] });
    await appLink(page, 'Solflare').press('Enter');
    const requests = [];
    page.on('request', (request) => request.method() === 'POST' && requests.push(request.url()));
    await page.evaluate(() => navigator.clipboard.writeText('twelve secret words 123456'));
    await press(page, 'Paste the code');
    await sees(page, 'No code has been copied yet');
    expect(requests).toEqual([]);
    await press(page, 'Choose another wallet');
    await appLink(page, 'Phantom').waitFor();
    expect(await appLink(page, 'Rainbow').count()).toBe(0);
  });

  it.each(['/account', '/admin'])('opens %s again in a wallet app', async (path) => {
    const page = await newPhone();
    await page.goto(provider.issuer + path);
    const href = await appLink(page, 'Rainbow').getAttribute('href');
    expect(new URL(href).searchParams.get('url')).toBe(provider.issuer + path);
    expect(await accessibilityProblems(page)).toEqual([]);

    await injectEthereumWallet(page);
    await page.reload();
    await page.getByRole('button', { name: 'MetaMask' }).waitFor();
    expect(await appLink(page, 'Rainbow').count()).toBe(0);
  });

  it("shows an app's own logo, colour and links", async () => {
    const page = await newPhone();
    const logo = 'https://127.0.0.1:9/logo.svg';
    await page.route(logo, (route) => route.fulfill({ path: 'src/browser/icon.svg' }));
    const links = { termsUrl: 'https://blog.example/terms', privacyUrl: 'https://blog.example/privacy' };
    await begin(page, { logo, color: '#ffd60a', ...links });
    await appLink(page, 'Rainbow').click();
    expect(await page.locator('.emblem').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
    const paste = page.getByRole('button', { name: 'Paste the code' });
    expect(await paste.evaluate((button) => getComputedStyle(button).backgroundColor)).toBe('rgb(255, 214, 10)');
    expect(await page.getByRole('link', { name: 'Blog terms' }).getAttribute('href')).toBe(links.termsUrl);
    expect(await page.getByRole('link', { name: 'Blog privacy' }).getAttribute('href')).toBe(links.privacyUrl);
    expect(await accessibilityProblems(page)).toEqual([]);
  });

  it('renews links that wait to be tapped, and never one that was', async () => {
    const page = await newPhone();
    await page.clock.install();
    const claims = await begin(page);
    const first = await appLink(page, 'Rainbow').getAttribute('href');
    provider.advance(6 * MINUTE);
    await page.clock.fastForward(6 * MINUTE);
    await expect.poll(() => appLink(page, 'Rainbow').getAttribute('href'), { timeout: 20_000 }).not.toBe(first);
    const account = await signInRainbow(page);
    await page.clock.fastForward(2 * MINUTE);
    provider.advance(-6 * MINUTE);
    await page.getByLabel('Enter the code').press('ControlOrMeta+v');
    expect((await claims()).sub).toBe(account.id);
  });
});

describe("a wallet's own browser", () => {
  it('has one button, and the other network and the other apps a step away', async () => {
    const page = await newPhone();
    await injectEthereumWallet(page);
    const { wallet } = await injectSolanaWallet(page, undefined, { name: 'MetaMask' });
    const claims = await begin(page);
    await page.waitForLoadState('networkidle');
    expect(await walletButtons(page)).toEqual(['MetaMaskEthereum']);
    await page.getByText('More ways to sign in').click();
    await press(page, 'Use a wallet app on your phone');
    await appLink(page, 'Trust').waitFor();
    await press(page, /MetaMask.*Solana/);
    expect((await claims()).sub).toBe(wallet.id);
  });

  it('has one button in Flow Wallet, which is also an Ethereum wallet', async () => {
    const flowWallet = await startFlowWalletPage(flowNode.createWallet());
    onTestFinished(() => flowWallet.close());
    const page = await newPhone();
    await injectEthereumWallet(page, { name: 'Flow Wallet', rdns: 'com.flowfoundation.wallet' });
    await flowWallet.installExtension(page, { name: 'Flow Wallet' });
    const claims = await begin(page);
    await expect.poll(() => walletButtons(page), { timeout: 20_000 }).toEqual(['Flow WalletFlow']);
    await press(page, 'Flow Wallet');
    expect((await claims()).sub).toBe(flowWallet.wallet.id);
  });

  it.each([
    ['eth_requestAccounts', 'Connect your account in MetaMask'],
    ['personal_sign', 'Sign the message in MetaMask'],
  ])('can cancel while %s waits, after which its answer counts for nothing', async (method, instruction) => {
    const page = await newPhone();
    const wallet = await injectEthereumWallet(page);
    const claims = await begin(page);
    const approve = wallet.holdNext(method);
    await page.getByRole('button', { name: 'MetaMask' }).press('Enter');
    await page.getByRole('status').getByText(instruction).waitFor();
    await expect.poll(() => wallet.calls, { timeout: 20_000 }).toContain(method);
    expect(await accessibilityProblems(page)).toEqual([]);
    // What is below the wallet's button has made way, so Cancel is next.
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.getByRole('alert').getByText('You cancelled').waitFor();
    approve();
    if (method === 'personal_sign') await expect.poll(() => wallet.signed, { timeout: 20_000 }).toHaveLength(1);
    await page.waitForTimeout(1000);

    // The focus is back on the wallet's button.
    wallet.account = ethereumWallet();
    await page.keyboard.press('Enter');
    expect((await claims()).sub).toBe(wallet.account.id);
    expect(wallet.signed).toHaveLength(method === 'personal_sign' ? 2 : 1);
  });
});
