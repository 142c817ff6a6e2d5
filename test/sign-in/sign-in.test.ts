import { decodeProtectedHeader } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { atPage, REDIRECT_URI } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { rowsOf } from '../support/store.ts';

let provider;
let app;
beforeAll(async () => {
  provider = await startProvider();
  app = await provider.addApp();
});
afterAll(() => provider.close());

const times = (count, work) => Promise.all(Array.from({ length: count }, work));
const failure = (answer) => [answer.status, answer.body.error];

/** A browser in which a wallet has signed in to the app. */
async function signedIn(to = app, params = {}) {
  const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
  return { wallet, visitor, tokens: await to.signIn(wallet, params, visitor) };
}

describe('a sign-in', () => {
  it("gives a stock client an RS256 ID token with the wallet's claims, and the same at userinfo", async () => {
    const { wallet, tokens } = await signedIn();
    const claims = {
      sub: `eip155:1:${wallet.address}`,
      wallet_address: wallet.address,
      address: { formatted: wallet.address },
      wallet_type: 'ethereum',
      preferred_username: wallet.address,
      name: wallet.address,
      email: expect.stringMatching(/^[0-9a-f]{32}@wallet\.invalid$/),
    };
    expect(decodeProtectedHeader(tokens.id_token).alg).toBe('RS256');
    expect(tokens.claims()).toMatchObject(claims);
    expect(await app.userinfo(tokens.access_token)).toEqual(claims);
  });

  it('releases only the claims of the scopes asked for, and leaves out those with no value', async () => {
    const { wallet, tokens } = await signedIn(app, { scope: 'openid address groups wallets' });
    expect(await app.userinfo(tokens.access_token)).toEqual({
      sub: wallet.id,
      wallet_address: wallet.address,
      address: { formatted: wallet.address },
      wallet_type: 'ethereum',
      wallets: [wallet.id],
    });
  });

  it('makes the address a string, and leaves the email out, for an app that asks so', async () => {
    const { wallet, tokens } = await signedIn(await provider.addApp({ addressClaim: 'string', email: 'omit' }));
    expect(tokens.claims().address).toBe(wallet.address);
    expect(tokens.claims()).not.toHaveProperty('email');
  });

  it('gives each person a placeholder email of their own, the same every time and unlike that of another server', async () => {
    const { wallet, tokens } = await signedIn();
    const elsewhere = await startProvider();
    const there = await (await elsewhere.addApp()).signIn(wallet);
    await elsewhere.close();
    expect((await app.signIn(wallet)).claims().email).toBe(tokens.claims().email);
    expect((await signedIn()).tokens.claims().email).not.toBe(tokens.claims().email);
    expect(there.claims().email).not.toBe(tokens.claims().email);
  });

  it('makes one account of ten first sign-ins at once, all of whose tokens work', async () => {
    const wallet = ethereumWallet();
    const attempts = await times(10, () => app.begin());
    const proofs = await Promise.all(attempts.map((attempt) => attempt.prove(wallet)));
    const all = await Promise.all(
      attempts.map(async (each, index) => each.finish(await each.call('verify', proofs[index]))),
    );
    for (const tokens of all) expect((await app.userinfo(tokens.access_token)).sub).toBe(wallet.id);
    expect((await provider.services.accounts.find(wallet.id)).wallets).toHaveLength(1);
  });

  it('goes on across a restart, with the same keys, apps and accounts', async () => {
    const { wallet, tokens } = await signedIn();
    const attempt = await app.begin();
    const proof = await attempt.prove(wallet);
    await provider.restart();
    const after = await attempt.finish(await attempt.call('verify', proof));
    expect(after.claims().email).toBe(tokens.claims().email);
    expect(decodeProtectedHeader(after.id_token).kid).toBe(decodeProtectedHeader(tokens.id_token).kid);
    expect((await app.userinfo(tokens.access_token)).sub).toBe(wallet.id);
  });

  it('leaves no secret, token, cookie or private key in the store or the log', async () => {
    const attempt = await app.begin({ scope: 'openid offline_access' });
    const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
    const tokens = await attempt.redeem(location);
    await app.begin({ id_token_hint: tokens.id_token }, attempt.visitor);
    const session = attempt.visitor.cookies.get('wallet_sso_session /').value;
    const kept = JSON.stringify([await rowsOf(provider.services.store), provider.logs]);
    const code = location.searchParams.get('code');
    for (const secret of [app.secret, code, tokens.access_token, tokens.refresh_token, tokens.id_token, session]) {
      expect(secret.length).toBeGreaterThan(20);
      expect(kept).not.toContain(secret);
    }
    expect(kept).not.toMatch(/PRIVATE KEY|"d\\?":/);
  });

  it('returns to the app with access_denied on Cancel', async () => {
    const { visitor, page, sent } = await app.begin();
    const { location } = await visitor.postForm(`${page.url}/cancel`);
    expect(location.href.startsWith(REDIRECT_URI)).toBe(true);
    expect(Object.fromEntries(location.searchParams)).toMatchObject({ error: 'access_denied', state: sent.state });
  });
});

describe('a challenge', () => {
  it('is good once, also in a race', async () => {
    const attempt = await app.begin();
    const proof = await attempt.prove(ethereumWallet());
    const answers = await times(10, () => attempt.call('verify', proof));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
    expect(answers.filter(({ status }) => status !== 200).map(failure)).toEqual(Array(9).fill([400, 'challenge_used']));
  });

  it('signs in one of two requests that have both checked its proof', async () => {
    const { proofs, signIns } = provider.services;
    const attempt = await app.begin();
    const binding = `interaction:${attempt.page.url.pathname.split('/').pop()}`;
    const proof = await attempt.prove(ethereumWallet());
    const checked = await times(2, () => proofs.check(binding, proof));
    const results = await Promise.allSettled(
      checked.map((one) => signIns.withProof({ via: 'browser', ip: '' }, () => one)),
    );
    expect(results.map(({ reason }) => reason?.code ?? 'ok').sort()).toEqual(['challenge_used', 'ok']);
  });

  it('is good only in the interaction that asked, which a failure leaves without a code', async () => {
    const [own, other] = await times(2, () => app.begin());
    const answer = await other.call('verify', await own.prove(ethereumWallet()));
    expect(failure(answer)).toEqual([400, 'challenge_unknown']);
    const resumed = await other.visitor.go(other.page.url.href.replace('/interaction/', '/authorize/'));
    expect(resumed.location).toBeUndefined();
    expect(resumed.text).toContain('Sign in to');
  });

  it('expires, and a new one works', async () => {
    const attempt = await app.begin();
    const wallet = ethereumWallet();
    const proof = await attempt.prove(wallet);
    provider.advance(11 * MINUTE);
    expect(failure(await attempt.call('verify', proof))).toEqual([400, 'challenge_expired']);
    provider.advance(-11 * MINUTE);
    expect((await attempt.signIn(wallet)).claims().sub).toBe(wallet.id);
  });

  it('is not given, nor a proof taken, without the signed cookie of the browser that began', async () => {
    const attempt = await app.begin();
    const proof = await attempt.prove(ethereumWallet());
    const uid = attempt.page.url.pathname.split('/').pop();
    const withOwnInteraction = (await app.begin()).visitor;
    const ownCookies = [...withOwnInteraction.cookies.values()].map(({ name, value }) => `${name}=${value}`).join('; ');
    for (const cookie of ['', `wallet_sso_interaction=${uid}`, ownCookies]) {
      const stranger = atPage(provider.visitor({ cookie }), attempt.page);
      expect(failure(await stranger.call('challenge', { wallet: 'flow' }))).toEqual([400, 'interaction_expired']);
      expect(failure(await stranger.call('verify', proof))).toEqual([400, 'interaction_expired']);
    }
  });

  it('gives no code to another browser that learns where the sign-in goes on', async () => {
    const attempt = await app.begin();
    const { body } = await attempt.tryWallet(ethereumWallet());
    const end = await provider.visitor().go(body.redirectTo);
    expect([end.status, end.location]).toEqual([400, undefined]);
  });

  it.each([{ origin: 'https://other.example' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }])(
    "refuses a proof sent by another origin's page: %o",
    async (headers) => {
      const { visitor, page, prove } = await app.begin();
      const answer = await visitor.postJson(`${page.url}/verify`, await prove(ethereumWallet()), headers);
      expect(failure(answer)).toEqual([403, 'cross_site_request']);
    },
  );

  it('is not given for a kind of wallet that the app does not allow', async () => {
    const attempt = await (await provider.addApp({ wallets: ['solana'] })).begin();
    expect(failure(await attempt.call('challenge', { wallet: 'flow' }))).toEqual([403, 'wallet_not_allowed']);
  });

  it("always holds the server's own message: an address is needed", async () => {
    const answer = await (await app.begin()).call('challenge', { wallet: 'ethereum' });
    expect(failure(answer)).toEqual([400, 'invalid_request']);
  });
});

describe('someone who is signed in', () => {
  it('sees "Continue as" and "Use another wallet", and continues with no signature', async () => {
    const { wallet, visitor, tokens } = await signedIn();
    const attempt = await app.begin({}, visitor);
    expect(attempt.page.text).toContain(`Continue as ${wallet.address.slice(0, 6)}…${wallet.address.slice(-4)}`);
    expect(attempt.page.text).toContain('Use another wallet');
    const again = await attempt.finish(await attempt.call('continue', { walletId: wallet.id }));
    expect(again.claims()).toMatchObject({ sub: wallet.id, auth_time: tokens.claims().auth_time });
  });

  it("switches to another wallet by redirects alone, which ends the first one's session", async () => {
    const { visitor, tokens } = await signedIn();
    const other = ethereumWallet();
    expect((await app.signIn(other, {}, visitor)).claims().sub).toBe(other.id);
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
  });

  it('is never continued as a wallet other than the one that the page showed', async () => {
    const { wallet, visitor } = await signedIn();
    const [early, late] = [await app.begin({}, visitor), await app.begin({}, visitor)];
    const continued = await early.call('continue', { walletId: wallet.id });
    await app.signIn(ethereumWallet(), {}, visitor);
    expect(failure(await late.call('continue', { walletId: wallet.id }))).toEqual([401, 'login_required']);
    expect((await early.follow(continued)).location).toBeUndefined();
  });

  it('is nobody without a session', async () => {
    const answer = await (await app.begin()).call('continue', { walletId: (await signedIn()).wallet.id });
    expect(failure(answer)).toEqual([401, 'login_required']);
  });

  it('skips the page of an app with silentSignIn, once they have consented to those scopes', async () => {
    const silent = await provider.addApp({ silentSignIn: true });
    const { wallet, visitor } = await signedIn();
    const first = await silent.begin({}, visitor);
    await first.finish(await first.call('continue', { walletId: wallet.id }));
    const second = await silent.begin({}, visitor);
    expect((await second.redeem(second.page.location)).claims().sub).toBe(wallet.id);
    expect((await silent.begin({ scope: 'openid wallets' }, visitor)).page.text).toContain('Continue as');
  });

  it('leaves no copy of their cookie with a sign-in that is open', async () => {
    const { visitor } = await signedIn();
    await app.begin({}, visitor);
    const { value } = visitor.cookies.get('wallet_sso_session /');
    expect(JSON.stringify(await rowsOf(provider.services.store))).not.toContain(value);
  });

  it('gets a new session cookie at each sign-in', async () => {
    const { wallet, visitor } = await signedIn();
    const cookie = `wallet_sso_session=${visitor.cookies.get('wallet_sso_session /').value}`;
    await app.signIn(wallet, {}, visitor);
    const { page } = await app.begin({ prompt: 'none' }, provider.visitor({ cookie }));
    expect(page.location.searchParams.get('error')).toBe('login_required');
  });
});

describe('two tabs', () => {
  it.each([
    ['two apps', 0, 1, true],
    ['two apps, the later first', 1, 0, true],
    ['one app', 0, 1, false],
  ])('both sign in: %s', async (_name, first, second, twoApps) => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    const tabs = [await app.begin({}, visitor), await (twoApps ? await provider.addApp() : app).begin({}, visitor)];
    const ends = [];
    for (const index of [first, second]) ends[index] = await tabs[index].follow(await tabs[index].tryWallet(wallet));
    for (const index of [0, 1]) expect((await tabs[index].redeem(ends[index].location)).claims().sub).toBe(wallet.id);
  });
});

describe('a page whose sign-in is over', () => {
  it('has a way back to the app, after Back', async () => {
    const attempt = await app.begin();
    await attempt.signIn(ethereumWallet());
    const { status, text } = await attempt.visitor.go(attempt.page.url);
    expect(status).toBe(400);
    expect(text).toContain('href="http://127.0.0.1:9/">Back to Blog');
  });

  it('has one after a night left open', async () => {
    const attempt = await app.begin();
    provider.advance(600 * MINUTE);
    const [answer, page] = [
      await attempt.call('challenge', { wallet: 'flow' }),
      await attempt.visitor.go(attempt.page.url),
    ];
    provider.advance(-600 * MINUTE);
    expect(failure(answer)).toEqual([400, 'interaction_expired']);
    expect(page.text).toContain('Back to Blog');
  });
});
