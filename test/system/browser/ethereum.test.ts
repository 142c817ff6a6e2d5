import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startAnvil } from '../../support/anvil.ts';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { localhostCertificate } from '../../support/certificate.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { startProvider } from '../../support/provider.ts';
import { down, forwardTo, rpcServer } from '../../support/rpc-server.ts';
import { installSafe } from '../../support/safe.ts';

let browser, appServer, mainnet, base, provider;
const newSafe = {};
beforeAll(async () => {
  [browser, appServer, mainnet, base] = await Promise.all([
    launchBrowser({ loopbackNames: ['auth'] }),
    startAppServer(),
    startAnvil(1),
    startAnvil(8453),
  ]);
  for (const anvil of [mainnet, base]) newSafe[anvil.chainId] = await installSafe(anvil);
  provider = await startProvider({
    ethereum: { chains: { 1: { rpcUrls: [mainnet.url] }, 8453: { rpcUrls: [base.url] } } },
  });
});
afterAll(() => Promise.all([browser?.close(), appServer?.close(), provider?.close(), mainnet?.stop(), base?.stop()]));

async function anotherProvider(settings) {
  const own = await startProvider(settings);
  onTestFinished(() => own.close());
  return own;
}

/** Opens an app's sign-in page in a new browser profile that has these wallets. */
async function visit({ wallets = [{}], app: options = {}, at = provider } = {}) {
  const app = await at.addApp({ redirectUris: [appServer.redirectUri], wallets: ['ethereum'], ...options });
  const page = await openPage(browser);
  onTestFinished(() => page.context().close());
  const injected = [];
  for (const wallet of wallets) injected.push(await injectEthereumWallet(page, wallet));
  const request = await app.authorization();
  await page.goto(request.url.href);

  const press = (name = 'MetaMask') => page.getByRole('button', { name }).click();
  const atApp = async () => {
    await page.waitForURL(`${appServer.redirectUri}?**`);
    expect(page.problems).toEqual([]);
    return new URL(page.url());
  };
  const subject = async () => (await request.redeem(await atApp())).claims().sub;
  return {
    page,
    wallet: injected[0],
    injected,
    press,
    subject,
    signIn: (name?) => press(name).then(subject),
    sees: (text) => page.getByRole('alert').filter({ hasText: text }).waitFor(),
    buttons: () => page.getByRole('group', { name: 'Wallets' }).getByRole('button').allTextContents(),
  };
}

describe('a plain key', () => {
  it.each([
    ['localhost', '127.0.0.1'],
    ['127.0.0.1', '127.0.0.1'],
    ['[::1]', '::1'],
  ])('signs in at an issuer on %s, where MetaMask sees its own domain', async (name, host) => {
    const at = await anotherProvider((port) => ({ issuer: `http://${name}:${port}`, listen: { host } }));
    const { wallet, signIn } = await visit({ at });
    expect(await signIn()).toBe(wallet.account.id);
    expect(wallet.signed[0].split(' ')[0]).toBe(`${name}:${at.port}`);
  });

  it('signs in over https at a host with no dot', async () => {
    const { remove, ...tls } = localhostCertificate();
    onTestFinished(remove);
    const at = await anotherProvider((port) => ({ issuer: `https://auth:${port}`, listen: { tls } }));
    const options = { name: 'Blog', redirectUris: [appServer.redirectUri], wallets: ['ethereum'] };
    const { client } = await at.services.clients.add({ options });

    const page = await openPage(browser, { ignoreHTTPSErrors: true });
    onTestFinished(() => page.context().close());
    const wallet = await injectEthereumWallet(page);
    const query = { client_id: client.id, redirect_uri: appServer.redirectUri, response_type: 'code', scope: 'openid' };
    await page.goto(`${at.issuer}/authorize?${new URLSearchParams(query)}`);
    await page.getByRole('button', { name: 'MetaMask' }).click();
    await page.waitForURL(`${appServer.redirectUri}?code=**`);
    expect(wallet.signed[0].split(' ')[0]).toBe(`auth:${at.port}`);
  });

  it.each(['Café "Zoë" -> 100%', '<b>商店</b>'])('signs in to an app named %s, which shows as text', async (name) => {
    const { page, wallet, signIn } = await visit({ app: { name } });
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(`Sign in to ${name}`);
    expect(await signIn()).toBe(wallet.account.id);
  });

  it.each([
    ['on a network with no RPC', { chainId: 137 }],
    ['with an EIP-7702 delegate', { chainId: 137, code: `0xef0100${'11'.repeat(20)}` }],
  ])('is never asked to switch networks %s', async (_where, options) => {
    const { wallet, signIn } = await visit({ wallets: [options], app: { preferredChain: 8453 } });
    expect(await signIn()).toBe(wallet.account.id);
    expect(wallet.signed).toEqual([expect.stringContaining('Chain ID: 137')]);
    expect(wallet.calls).not.toContain('wallet_switchEthereumChain');
  });

  it("is not held up by its wallet's own RPC", async () => {
    const { wallet, signIn } = await visit({ wallets: [{ chainId: 137 }] });
    wallet.holdNext('eth_getCode');
    expect(await signIn()).toBe(wallet.account.id);
  });
});

describe('finding wallets', () => {
  it('lists each one that announces itself, as text, and signs with the one chosen', async () => {
    const other = { name: '<i>Rabby</i>', rdns: 'io.rabby' };
    const { page, injected, buttons, signIn } = await visit({ wallets: [{}, other] });
    expect(await buttons()).toEqual([expect.stringContaining('MetaMask'), expect.stringContaining('<i>Rabby</i>')]);
    expect(await accessibilityProblems(page)).toEqual([]);
    expect(await signIn('Rabby')).toBe(injected[1].account.id);
    expect(injected[0].calls).toEqual([]);
  });

  it('falls back to window.ethereum', async () => {
    const { wallet, signIn } = await visit({ wallets: [{ announces: false }] });
    expect(await signIn('Browser wallet')).toBe(wallet.account.id);
  });

  it('says so where there is none, links to MetaMask, and takes one that comes late, without its remote icon', async () => {
    const { page, buttons } = await visit({ wallets: [] });
    const link = page.getByRole('link', { name: 'Get MetaMask' });
    expect(await link.getAttribute('href')).toBe('https://metamask.io/download/');
    expect(await buttons()).toEqual([]);
    await page.evaluate(() => {
      const info = { name: 'Latecomer', rdns: 'example.late', icon: 'https://127.0.0.1:9/icon.png' };
      const detail = { info, provider: { request() {} } };
      window.dispatchEvent(new CustomEvent('eip6963:announceProvider', { detail }));
    });
    await link.waitFor({ state: 'hidden' });
    expect(await buttons()).toEqual([expect.stringContaining('Latecomer')]);
    expect(await page.locator('img[src^="https:"]').count()).toBe(0);
  });
});

describe('the page still works', () => {
  it.each([
    ['eth_requestAccounts', 4001, 'You declined the request in MetaMask'],
    ['personal_sign', 4001, 'You declined the request in MetaMask'],
    ['personal_sign', 4100, 'Unlock MetaMask'],
    ['personal_sign', -32603, 'It said: “<b>Ledger is locked</b>”'],
  ])('after %s fails with %i', async (method, code, text) => {
    const { wallet, press, sees, signIn } = await visit();
    wallet.failNext(method, code, '<b>Ledger is locked</b>');
    await press();
    await sees(text);
    expect(await signIn()).toBe(wallet.account.id);
  });

  it.each(['eth_requestAccounts', 'personal_sign'])('after a second click while %s is open', async (method) => {
    const { wallet, press, sees, subject } = await visit();
    const approve = wallet.holdNext(method);
    await press();
    await expect.poll(() => wallet.calls, { timeout: 20_000 }).toContain(method);
    await press();
    await sees('Open the wallet');
    approve();
    expect(await subject()).toBe(wallet.account.id);
  });

  it('after the message expires in the wallet', async () => {
    const at = await anotherProvider({});
    const { wallet, press, sees, signIn } = await visit({ at });
    const approve = wallet.holdNext('personal_sign');
    await press();
    await expect.poll(() => wallet.calls, { timeout: 20_000 }).toContain('personal_sign');
    at.advance(11 * 60_000);
    approve();
    await sees('has expired');
    expect(await signIn()).toBe(wallet.account.id);
  });

  it('after a signature by another account', async () => {
    const account = ethereumWallet();
    const { wallet, press, sees, signIn } = await visit({
      wallets: [{ account: { ...account, sign: ethereumWallet().sign } }],
    });
    await press();
    await sees('Select that account and sign again');
    wallet.account = account;
    expect(await signIn()).toBe(account.id);
  });
});

describe('a smart account', () => {
  const owners = [ethereumWallet(), ethereumWallet()];
  const CODE = '0x6080';
  const onBase = async () => (await newSafe[8453](owners)).deploy();

  it('is steered to the preferred chain before it signs', async () => {
    const account = await onBase();
    const { wallet, signIn } = await visit({ wallets: [{ account, code: CODE }], app: { preferredChain: 8453 } });
    expect(await signIn()).toBe(account.id);
    expect(wallet.signed).toEqual([expect.stringContaining('Chain ID: 8453')]);
  });

  it('is steered there too when it is not deployed yet, and known only by its signature', async () => {
    const account = await newSafe[8453](owners);
    const { signIn } = await visit({ wallets: [{ account }], app: { preferredChain: 8453 } });
    expect(await signIn()).toBe(account.id);
  });

  it('signs in where it is if its wallet cannot switch, and the app accepts that chain', async () => {
    const account = await (await newSafe[1](owners)).deploy();
    const { signIn } = await visit({
      wallets: [{ account, code: CODE, knownChains: [1] }],
      app: { preferredChain: 8453 },
    });
    expect(await signIn()).toBe(account.id);
  });

  it.each([
    ['deployed', CODE],
    ['not deployed', undefined],
  ])('that is %s and declines the switch becomes another account only by choice', async (_, code) => {
    const account = await newSafe[1](owners);
    const { wallet, press, sees, signIn } = await visit({
      wallets: [{ account, code }],
      app: { preferredChain: 8453 },
    });
    wallet.failNext('wallet_switchEthereumChain', 4001);
    await press();
    await sees('a separate account from the one on Base');
    expect(await signIn('anyway')).toBe(account.id);
  });

  it.each([
    ['is not configured', 137],
    ['the app does not accept', 1],
  ])('on a chain that %s is told which ones work, and offered the switch', async (_why, chainId) => {
    const account = await onBase();
    const wallets = [{ account, chainId, code: CODE }];
    const { page, wallet, press, sees, signIn } = await visit({ wallets, app: { contractChains: [8453] } });
    wallet.failNext('wallet_switchEthereumChain', 4001);
    await press();
    await sees('Switch it to Base (chain 8453)');
    expect(await accessibilityProblems(page)).toEqual([]);
    expect(await signIn('Switch to Base')).toBe(account.id);
  });

  it('need not sign again after an outage', async () => {
    const rpc = await rpcServer(down);
    const at = await anotherProvider({ ethereum: { chains: { 8453: { rpcUrls: [rpc.url] } } } });
    const account = await onBase();
    const { wallet, press, sees, signIn } = await visit({ at, wallets: [{ account, chainId: 8453, code: CODE }] });
    await press();
    await sees('Base (chain 8453) cannot be reached');
    rpc.answer = forwardTo(base.url);
    expect(await signIn('Try again')).toBe(account.id);
    expect(wallet.signed).toHaveLength(1);
  });
});
