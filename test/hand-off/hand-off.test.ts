import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { describeBrowser } from '../../src/platform/http/user-agent.ts';
import { atPage } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const FIREFOX = 'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:128.0) Gecko/20100101 Firefox/128.0';
const node = await startFlowNode();
const smtp = await startSmtpServer();

let provider;
let blog;
beforeAll(async () => {
  provider = await startProvider({
    flow: { accessNodes: [node.url] },
    smtp: { url: smtp.url, from: 'id@example.com' },
    trustProxy: ['127.0.0.1'],
  });
  blog = await provider.addApp();
});
afterAll(() => Promise.all([provider.close(), node.close(), smtp.stop()]));

const outcome = ({ status, body }) => `${status} ${body.error ?? 'ok'}`;
const otherThan = (code, offset = 1) => String((Number(code) + offset) % 1e6).padStart(6, '0');

async function openOnPhone(link, headers?) {
  const visitor = provider.visitor(headers);
  return atPage(visitor, await visitor.go(link));
}

async function handOff(app = blog) {
  const desk = await app.begin({}, provider.visitor({ 'user-agent': FIREFOX }));
  const offer = (await desk.call('hand-off', {})).body;
  const enter = (code, more = {}) => desk.call('hand-off/finish', { code, ...more });
  return { desk, ...offer, phone: await openOnPhone(offer.link), enter };
}

async function signedHandOff(app = blog, wallet = ethereumWallet()) {
  const begun = await handOff(app);
  return { ...begun, wallet, code: (await begun.phone.tryWallet(wallet)).body.code };
}

describe('a hand-off', () => {
  it.each([
    ['Ethereum', ethereumWallet],
    ['Solana', solanaWallet],
    ['Flow', node.createWallet],
  ])('signs the first browser in with a wallet of %s, and not the phone', async (_, makeWallet) => {
    const { desk, phone, wallet, code, enter } = await signedHandOff(blog, makeWallet());
    expect((await desk.finish(await enter(code))).claims().sub).toBe(wallet.id);
    expect(phone.visitor.cookies.size).toBe(0);
  });

  it('counts for nothing until the code is entered', async () => {
    const { desk, wallet } = await signedHandOff();
    expect(await provider.services.accounts.find(wallet.id)).toBeUndefined();
    const around = await desk.visitor.go(desk.page.url.href.replace('/interaction/', '/authorize/'));
    expect(around.location).toBeUndefined();
    expect(around.text).toContain('Sign in to');
  });

  it("names the app and the browser that asked, on the page and in the wallet's message", async () => {
    const { phone } = await handOff(await provider.addApp({ name: '<b>Shop</b>' }));
    expect(phone.page.text).toMatch(/&lt;b&gt;Shop.*Firefox on Windows.*If someone sent you this link/s);
    expect((await phone.prove(ethereumWallet())).message).toContain('in another browser (Firefox on Windows)');
  });

  it('warns when the link was made on another network', async () => {
    const { link, phone } = await handOff();
    expect(phone.page.text).not.toContain('different network');
    expect((await openOnPhone(link, { 'x-forwarded-for': '192.0.2.9' })).page.text).toContain('different network');
  });

  it('offers only the wallet apps, and takes only the wallets, that the app allows', async () => {
    const all = await handOff();
    const [page, origin] = [all.link, provider.issuer].map(encodeURIComponent);
    expect(Object.fromEntries(all.apps.map(({ name, url }) => [name, url]))).toEqual({
      MetaMask: `https://link.metamask.io/dapp/${all.link.replace('http://', '')}`,
      Base: `cbwallet://miniapp?url=${page}`,
      Trust: `https://link.trustwallet.com/open_url?coin_id=60&url=${page}`,
      Rainbow: `https://rnbwapp.com/dapp?url=${page}`,
      Phantom: `https://phantom.app/ul/browse/${page}?ref=${origin}`,
      Solflare: `https://solflare.com/ul/v1/browse/${page}?ref=${origin}`,
      'Flow Wallet': `https://link.wallet.flow.com/dapp?url=${page}`,
    });
    expect((await handOff(await provider.addApp({ wallets: ['flow'] }))).apps).toMatchObject([{ name: 'Flow Wallet' }]);
    const { apps, phone } = await handOff(await provider.addApp({ wallets: ['solana'] }));
    expect(apps.map(({ name }) => name)).toEqual(['MetaMask', 'Trust', 'Phantom', 'Solflare']);
    expect(apps[1].url).toContain('coin_id=501&');
    await expect(phone.prove(ethereumWallet())).rejects.toThrow('wallet_not_allowed');
  });

  it("keeps to the app's rules on who may come in, and on email", async () => {
    const closed = await signedHandOff(await provider.addApp({ allowedGroups: ['staff'] }));
    expect(outcome(await closed.enter(closed.code))).toBe('403 group_required');
    const strict = await signedHandOff(await provider.addApp({ email: 'require' }));
    expect((await strict.enter(strict.code)).body.redirectTo).toMatch(/\/email$/);
  });

  it('takes no proof that was made for the first page or another link, and gives none to them', async () => {
    const [{ desk, phone }, other] = [await handOff(), await handOff()];
    const wallet = ethereumWallet();
    expect(outcome(await phone.call('verify', await desk.prove(wallet)))).toBe('400 challenge_unknown');
    expect(outcome(await phone.call('verify', await other.phone.prove(wallet)))).toBe('400 challenge_unknown');
    expect(outcome(await desk.call('verify', await phone.prove(wallet)))).toBe('400 challenge_unknown');
  });
});

describe('the link', () => {
  it('is good for one signature, even when two arrive at once', async () => {
    const { link, phone } = await handOff();
    const proofs = [await phone.prove(ethereumWallet()), await phone.prove(solanaWallet())];
    const answers = await Promise.all(proofs.map((proof) => phone.call('verify', proof)));
    expect(answers.map(outcome).sort()).toEqual(['200 ok', '400 link_expired']);
    expect((await openOnPhone(link)).page.text).toContain('This link no longer works');
  });

  it('survives a wrong signature', async () => {
    const { phone } = await handOff();
    const proof = await phone.prove(ethereumWallet());
    const signature = ethereumWallet().sign(proof.message);
    expect(outcome(await phone.call('verify', { ...proof, signature }))).toBe('401 invalid_signature');
    expect(outcome(await phone.call('verify', proof))).toBe('200 ok');
  });

  it('ends after five minutes', async () => {
    const { phone } = await handOff();
    const proof = await phone.prove(ethereumWallet());
    provider.advance(5 * MINUTE);
    expect(outcome(await phone.call('verify', proof))).toBe('400 link_expired');
  });

  it('ends, with its code, when a new one is made', async () => {
    const [unsigned, signed] = [await handOff(), await signedHandOff()];
    for (const { desk } of [unsigned, signed]) await desk.call('hand-off', {});
    await expect(unsigned.phone.prove(ethereumWallet())).rejects.toThrow('link_expired');
    expect((await signed.enter(signed.code)).text).toContain('No wallet has signed yet');
  });

  it('tells its holder nothing of the sign-in, and stays out of the log', async () => {
    const { desk, link, phone } = await handOff();
    expect(link + phone.page.text).not.toContain(desk.page.url.pathname.split('/').pop());
    expect(JSON.stringify(provider.logs)).not.toContain(link.split('/').pop());
  });
});

describe('the code', () => {
  it('works only in the browser that made the link', async () => {
    const [{ desk, phone, code }, other] = [await signedHandOff(), await signedHandOff()];
    const url = `${desk.page.url.href}/hand-off/finish`;
    expect(outcome(await phone.visitor.postJson(url, { code }))).toBe('400 interaction_expired');
    expect(outcome(await desk.visitor.postJson(url, { code }, { origin: 'https://a.example' }))).toBe(
      '403 cross_site_request',
    );
    expect(outcome(await other.enter(code))).toBe('401 wrong_code');
  });

  it('allows three tries even when thirty arrive at once', async () => {
    const { code, enter } = await signedHandOff();
    const answers = await Promise.all(Array.from({ length: 30 }, (_, n) => enter(otherThan(code, n + 1))));
    expect(answers.filter(({ text }) => text.includes('That is not the code'))).toHaveLength(3);
    expect(outcome(await enter(code))).toBe('400 code_expired');
  });

  it('is good once', async () => {
    const { code, enter } = await signedHandOff();
    expect(outcome(await enter(code))).toBe('200 ok');
    expect(outcome(await enter(code))).toBe('400 code_expired');
  });

  it('ends five minutes after the signature', async () => {
    const { code, enter } = await signedHandOff();
    provider.advance(5 * MINUTE);
    expect(outcome(await enter(code))).toBe('400 code_expired');
  });
});

describe('the browser that asked', () => {
  it.each([
    [
      'Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Version/17.5 Mobile/15E148 Safari/604.1',
      'Safari on iPhone',
    ],
    ['Mozilla/5.0 (Linux; Android 10; K) Chrome/126.0.0.0 Mobile Safari/537.36', 'Chrome on Android'],
    ['Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) Chrome/126.0.0.0 Safari/537.36 Edg/126.0.0.0', 'Edge on macOS'],
    ['your own laptop, so this is safe', 'an unknown browser'],
  ])('is described in our own words: %s', (userAgent, words) => {
    expect(describeBrowser(userAgent)).toBe(words);
  });
});

describe('with handOff.enabled off', () => {
  it('is not offered, and no link or code works', async () => {
    const [{ link }, { desk, code, enter }] = [await handOff(), await signedHandOff()];
    await provider.restart({ handOff: { enabled: false } });
    expect((await blog.begin()).page.text).not.toContain('your phone');
    expect((await desk.call('hand-off', {})).status).toBe(404);
    expect((await openOnPhone(link)).page.status).toBe(404);
    expect((await enter(code)).status).toBe(404);
  });
});
