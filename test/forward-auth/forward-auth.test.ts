import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { MINUTE, SECOND } from '../../src/lib/clock.ts';
import { SsoError } from '../../src/lib/errors.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { down, onChain, rpcServer } from '../support/rpc-server.ts';
import { identityIn, siteAt } from '../support/site.ts';

const WIKI = 'https://wiki.example.com';
const MIRROR = 'https://mirror.example.org:8443';
const NOBODY = { user: '', wallet: '', groups: '', name: '', email: '' };
const SCRIPT = { accept: '*/*' };

let provider;
let admin;
let wiki;
beforeAll(async () => {
  const paths = { publicPaths: ['/static', '/admin/logo.png'], groupPaths: ['/admin=staff'] };
  provider = await startProvider({
    clients: [
      { id: 'wiki', name: 'Wiki', forwardAuth: true, origins: [WIKI, MIRROR], ...paths },
      { id: 'other', name: 'Other', forwardAuth: true, origins: [WIKI], preflights: true },
    ],
  });
  admin = createOperations(provider.services, 'test');
  wiki = siteAt(provider, 'wiki', WIKI);
});
afterAll(() => provider.close());

async function addSite(options = {}) {
  const { client } = await admin.apps.create({ name: 'Club', forwardAuth: true, origins: [WIKI], ...options });
  return siteAt(provider, client.id, WIKI);
}

async function signedIn(site = wiki, wallet = ethereumWallet()) {
  const browser = site.browser();
  await browser.signIn(wallet);
  expect((await browser.visit()).status).toBe(200);
  return { ...browser, wallet };
}

const statusAfterASecond = async (browser, ...request) => {
  provider.advance(SECOND);
  return (await browser.visit(...request)).status;
};

describe('a stranger', () => {
  it('is sent to the sign-in, or gets 401 where the request is not for a page', async () => {
    const page = await wiki.browser().visit();
    expect([page.status, page.location.origin + page.location.pathname]).toEqual([302, `${provider.issuer}/authorize`]);
    const script = await wiki.browser().visit('/', SCRIPT);
    expect([script.status, script.location, script.headers.get('set-cookie')]).toEqual([401, undefined, null]);
  });

  it('gets 401 with the Location behind nginx, and can sign in', async () => {
    const browser = siteAt(provider, 'wiki', WIKI, { nginx: true }).browser();
    expect((await browser.visit()).status).toBe(401);
    expect((await browser.signIn(ethereumWallet(), '/a?b')).location.href).toBe(`${WIKI}/a?b`);
    expect((await browser.visit()).status).toBe(200);
  });

  it.each(['https://evil.example.com', 'http://wiki.example.com', 'https://wiki.example.com:444'])(
    'is refused at %s, also on a public path',
    async (origin) => expect((await siteAt(provider, 'wiki', origin).browser().visit('/static')).status).toBe(403),
  );

  it('is refused for an app that is unknown, disabled or has no forwardAuth', async () => {
    const ordinary = await provider.addApp({ origins: [WIKI] });
    for (const id of ['nobody', ordinary.id, (await addSite({ disabled: true })).id]) {
      expect((await siteAt(provider, id, WIKI).browser().visit()).status).toBe(403);
    }
  });

  it('passes on a public path with five empty headers, unless it also needs a group', async () => {
    const answer = await wiki.browser().visit('/static/app.js?v=/../', { 'remote-user': 'root' });
    expect([answer.status, identityIn(answer)]).toEqual([200, NOBODY]);
    expect((await wiki.browser().visit('/admin/logo.png', SCRIPT)).status).toBe(401);
  });

  it('gains nothing from headers of their own', async () => {
    const behindNginx = siteAt(provider, 'other', WIKI, { nginx: true }).browser();
    const forwarded = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'wiki.example.com' };
    const preflight = { origin: WIKI, 'access-control-request-method': 'GET', 'x-forwarded-method': 'OPTIONS' };
    const answers = await Promise.all([
      wiki.browser().visit('/', { 'x-original-url': `${WIKI}/static` }),
      wiki.browser().visit('/', { 'x-forwarded-uri': '/static/, /' }),
      wiki.browser().visit('/static', { 'x-forwarded-host': 'wiki.example.com, evil.example.com' }),
      wiki.browser().visit('/static', { remote_user: 'root' }),
      behindNginx.visit('/', { ...forwarded, 'x-forwarded-uri': '/static' }),
      behindNginx.visit('/', { ...forwarded, 'x-forwarded-uri': '/', ...preflight }),
      provider.visitor().request('/forward-auth/wiki'),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403, 401, 403]);
  });

  it('may send a CORS preflight and no other OPTIONS, if the app allows that', async () => {
    const api = await addSite({ preflights: true, groupPaths: ['/admin=staff'] });
    const preflight = { ...SCRIPT, origin: 'https://app.example.com', 'access-control-request-method': 'PUT' };
    const answers = await Promise.all([
      api.browser().visit('/admin', preflight, 'OPTIONS'),
      api.browser().visit('/', preflight, 'GET'),
      api.browser().visit('/', SCRIPT, 'OPTIONS'),
      wiki.browser().visit('/', preflight, 'OPTIONS'),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([200, 401, 401, 401]);
    expect(identityIn(answers[0])).toEqual(NOBODY);
  });
});

describe('the method', () => {
  const preflight = { ...SCRIPT, origin: 'https://app.example.com', 'access-control-request-method': 'PUT' };
  const original = { ...preflight, 'x-original-url': `${WIKI}/` };
  const ask = async (path, headers, method = 'GET') =>
    (await provider.visitor().request(`/forward-auth/${path}`, { headers, method })).status;

  it("comes from the query beside X-Original-URL alone, since other proxies may pass on the visitor's", async () => {
    const forwarded = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'wiki.example.com', 'x-forwarded-uri': '/' };
    expect([
      await ask('other?method=OPTIONS', original),
      await ask('wiki?method=OPTIONS', original),
      await ask('other?method=GET', original),
      await ask('other?method=OPTIONS', { ...original, ...forwarded }),
      await ask('other?method=OPTIONS', { ...preflight, ...forwarded }),
    ]).toEqual([200, 401, 401, 401, 401]);
  });

  it.each(['OPTIONS', 'HEAD', 'POST'])('of the question itself, %s, lets no stranger in', async (method) => {
    expect(await ask('wiki', original, method)).toBeGreaterThan(400);
  });
});

describe('the sign-in', () => {
  it.each([
    '/a/b%2Fc?x=1&y=%26+z',
    '//evil.example.com/x',
    '/\\evil.example.com',
    '/a/../b?"',
    `/?${'q'.repeat(2990)}`,
  ])('ends at exactly the URL that was asked for (%#)', async (uri) => {
    const end = await wiki.browser().signIn(ethereumWallet(), uri);
    expect([end.status, end.headers.get('location'), end.location.origin]).toEqual([302, WIKI + uri, WIKI]);
  });

  it('says what to do about a longer URL', async () => {
    expect((await wiki.browser().visit(`/${'q'.repeat(3000)}`)).text).toContain('Sign in at the front page');
  });

  it('tells the site who it is, in ASCII, and leaves an audit entry', async () => {
    const wallet = ethereumWallet();
    await admin.people.changeGroups(wallet.address, { add: ['staff', '日本 team'] });
    const browser = await signedIn(wiki, wallet);
    expect(identityIn(await browser.visit('/static'))).toEqual({
      user: wallet.id,
      wallet: wallet.address,
      groups: 'staff,%E6%97%A5%E6%9C%AC team',
      name: wallet.address,
      email: expect.stringMatching(/@wallet\.invalid$/),
    });
    const { items } = await admin.audit.list({ sub: wallet.id, type: 'sign-in' });
    expect(items).toMatchObject([{ event: 'browser', clientId: 'wiki' }]);
  });

  it('names no wallet to an anonymous site', async () => {
    const browser = await signedIn(await addSite({ anonymous: true }));
    const answer = await browser.visit();
    expect(identityIn(answer)).toMatchObject({ user: expect.stringMatching(/./), wallet: '' });
    expect(JSON.stringify([...answer.headers]).toLowerCase()).not.toContain(
      browser.wallet.address.slice(2, 10).toLowerCase(),
    );
  });

  it('sets a cookie that only this host gets and no script reads', async () => {
    const end = await wiki.browser().signIn(ethereumWallet());
    expect(end.headers.get('set-cookie')).toMatch(/^__Host-\S+; Path=\/; Max-Age=\d+; HttpOnly; SameSite=Lax; Secure$/);
  });

  it('lets tabs that started at once all arrive, and adds no cookie for later ones', async () => {
    const [browser, wallet] = [wiki.browser(), ethereumWallet()];
    const uris = ['/1', '/2', '/3'];
    const starts = await Promise.all(uris.map((uri) => browser.visit(uri)));
    await browser.visit('/4');
    expect(browser.atSite.cookies.size).toBe(3);
    const pages = [];
    for (const start of starts) pages.push(await browser.follow(start));
    const ends = [];
    for (const page of pages.toReversed()) ends.unshift((await page.signIn(wallet)).location.pathname);
    expect(ends).toEqual(uris);
  });

  async function wayBack(browser, edit = (url) => url) {
    const page = await browser.follow({ location: edit((await browser.visit('/page')).location) });
    return (await page.follow(await page.tryWallet(ethereumWallet()))).location;
  }

  it('cannot be finished in another browser, at another site, or twice', async () => {
    const [own, other] = [wiki.browser(), wiki.browser()];
    const back = await wayBack(own);
    await other.visit();
    const elsewhere = [siteAt(provider, 'wiki', MIRROR).browser(), siteAt(provider, 'other', WIKI).browser()];
    for (const browser of [other, ...elsewhere]) expect((await browser.comeBack(back)).status).toBe(403);

    const copy = wiki.browser();
    copy.atSite.cookies = new Map(own.atSite.cookies);
    expect((await own.comeBack(back)).location.href).toBe(`${WIKI}/page`);
    expect([(await copy.comeBack(back)).status, copy.cookie()]).toEqual([403, undefined]);
    // As the Back button does.
    expect((await own.comeBack(back)).location.href).toBe(`${WIKI}/page`);
  });

  it('refuses a request whose scopes the visitor cut down', async () => {
    const browser = wiki.browser();
    const back = await wayBack(browser, (url) => new URL(url.href.replace('+email', '')));
    expect([(await browser.comeBack(back)).status, browser.cookie()]).toEqual([403, undefined]);
  });

  it('never answers the way back with a 2xx, which would let it through', async () => {
    const browser = wiki.browser();
    const { pathname, search } = await wayBack(browser);
    const afterForm = { 'sec-fetch-dest': 'document', 'sec-fetch-site': 'same-origin' };
    const described = { 'x-original-url': WIKI + pathname + search };
    const answer = await browser.atSite.request('/forward-auth/wiki?after_form', {
      headers: { ...afterForm, ...described },
    });
    expect(answer.status).toBe(302);
  });

  it('shows a way back after a cancel', async () => {
    const browser = wiki.browser();
    const { page, visitor } = await browser.follow(await browser.visit('/page'));
    const end = await browser.comeBack((await visitor.postForm(`${page.url.href}/cancel`)).location);
    expect([end.status, end.text]).toEqual([403, expect.stringContaining(`href="${WIKI}/page"`)]);
  });

  it("applies the app's allowed groups", async () => {
    const browser = (await addSite({ allowedGroups: ['members'] })).browser();
    const page = await browser.follow(await browser.visit());
    expect((await page.tryWallet(ethereumWallet())).body.error).toBe('group_required');
  });
});

describe('the cookie', () => {
  it("opens no other host, no other app and nothing at the provider, under any cookie's name", async () => {
    const { value } = (await signedIn()).cookie();
    for (const site of [siteAt(provider, 'wiki', MIRROR), siteAt(provider, 'other', WIKI)]) {
      const { name } = (await signedIn(site)).cookie();
      expect((await site.browser().visit('/', { ...SCRIPT, cookie: `${name}=${value}` })).status).toBe(401);
    }
    const asSession = provider.visitor({ cookie: `wallet_sso_session=${value}`, authorization: `Bearer ${value}` });
    expect((await asSession.request('/account/data')).status).toBe(303);
    expect((await asSession.request('/userinfo')).status).toBe(401);
  });

  it.each([
    ['a ban', ({ wallet }) => admin.people.disable(wallet.id)],
    ['a sign-out everywhere', ({ wallet }) => admin.people.signOut(wallet.id)],
    ['a deletion', ({ wallet }) => admin.people.delete(wallet.id)],
    ['disconnecting the app', ({ wallet }) => provider.services.signOut.client(wallet.id, 'wiki')],
    [
      'a sign-out at the provider',
      async ({ atProvider }) => atProvider.submit(await atProvider.go('/logout'), { logout: 'yes' }),
    ],
  ])('ends within a second of %s', async (_, end) => {
    const browser = await signedIn();
    await end(browser);
    expect(await statusAfterASecond(browser, '/', SCRIPT)).toBe(401);
  });

  it('ends when someone else signs in in that browser', async () => {
    const browser = await signedIn();
    const { location } = await wiki.browser().visit();
    location.searchParams.set('prompt', 'login');
    const page = await browser.follow({ location });
    await page.follow(await page.tryWallet(ethereumWallet()));
    expect(await statusAfterASecond(browser, '/', SCRIPT)).toBe(401);
  });

  it.each([
    ['is disabled', (id) => admin.apps.update(id, { disabled: true }), 403],
    ['loses the origin', (id) => admin.apps.update(id, { origins: [MIRROR] }), 403],
    ['asks for a group', (id) => admin.apps.update(id, { allowedGroups: ['members'] }), 401],
    ['takes other wallets', (id) => admin.apps.update(id, { wallets: ['solana'] }), 401],
    ['turns anonymous', (id) => provider.services.clients.update(id, { anonymous: true }), 401],
    [
      'is removed and added again',
      async (id) => {
        await provider.services.clients.remove(id);
        await provider.services.clients.add({ id, options: { name: 'Club', forwardAuth: true, origins: [WIKI] } });
      },
      401,
    ],
  ])('ends within a second when the app %s', async (_, change, status) => {
    const site = await addSite();
    const browser = await signedIn(site);
    // The app is read now, and the visitor half a second later.
    provider.advance(SECOND);
    await site.browser().visit();
    await change(site.id);
    provider.advance(SECOND / 2);
    await browser.visit();
    provider.advance(SECOND / 2);
    expect((await browser.visit('/', SCRIPT)).status).toBe(status);
  });

  it('is signed out once, however often a copy of it asks', async () => {
    const site = await addSite({ backchannelLogoutUri: 'http://127.0.0.1:9/logout' });
    const { name, value } = (await signedIn(site)).cookie();
    const add = vi.spyOn(provider.services.outbox, 'add');
    onTestFinished(() => vi.restoreAllMocks());
    const signOut = () => site.browser().visit('/.wallet-sso/sign-out', { cookie: `${name}=${value}` });
    for (let count = 0; count < 3; count++) await signOut();
    expect(add).toHaveBeenCalledOnce();
    // Or its retries would count as a later test's writes.
    await provider.services.outbox.discard({ destination: site.id });
  });

  it("is not read again for a stranger's sign-out", async () => {
    const browser = await signedIn();
    provider.advance(SECOND);
    const find = vi.spyOn(provider.services.sessions, 'find');
    onTestFinished(() => vi.restoreAllMocks());
    for (let count = 0; count < 10; count++) {
      await wiki.browser().visit('/.wallet-sso/sign-out');
      await browser.visit();
    }
    expect(find.mock.calls.length).toBeLessThan(10);
  });

  it("ends with its copies at the site's sign-out, which goes on to the provider's", async () => {
    const browser = await signedIn();
    const { name, value } = browser.cookie();
    const { location } = await browser.visit('/.wallet-sso/sign-out');
    expect(browser.cookie()).toBeUndefined();
    expect((await wiki.browser().visit('/', { ...SCRIPT, cookie: `${name}=${value}` })).status).toBe(401);
    const end = await browser.atProvider.submit(await browser.atProvider.go(location), { logout: 'yes' });
    expect(end.location.href).toBe(`${WIKI}/`);
  });

  it('follows groups, given or earned, as they change', async () => {
    const site = await addSite({ allowedGroups: ['listed'], groupPaths: ['/vip=vips'] });
    const wallet = ethereumWallet();
    const list = (group, { address }) =>
      admin.gates.set({ group, rules: [{ type: 'addresses', addresses: [address] }] });
    await list('listed', wallet);
    const browser = await signedIn(site, wallet);
    const refused = await browser.visit('/vip');
    expect([refused.status, refused.text]).toEqual([403, expect.stringContaining('only for the group vips')]);
    await list('vips', wallet);
    expect(await statusAfterASecond(browser, '/vip')).toBe(200);
    await list('listed', ethereumWallet());
    expect(await statusAfterASecond(browser, '/', SCRIPT)).toBe(401);
  });

  it('is checked with no write and no line in the log, and with no read within the second', async () => {
    const browser = await signedIn();
    provider.advance(SECOND);
    const { backend } = provider.services.store;
    const [commit, hit, get] = ['commit', 'hit', 'get'].map((name) => vi.spyOn(backend, name));
    onTestFinished(() => vi.restoreAllMocks());
    const logged = provider.logs.length;
    for (let count = 0; count < 20; count++) await browser.visit('/', { 'x-forwarded-for': '192.0.2.1' });
    expect([commit.mock.calls, hit.mock.calls]).toEqual([[], []]);
    expect(get.mock.calls.filter(([table]) => table.name === 'accounts').length).toBeLessThan(10);
    expect(provider.logs.slice(logged).filter(({ level }) => level !== 'debug')).toEqual([]);
  });
});

describe('an outage', () => {
  it('of the store is a 503 for everyone, which is logged with its cause', async () => {
    const browser = await signedIn();
    const failure = new SsoError('store_unavailable', 'Down.', { cause: new Error('No disk.') });
    vi.spyOn(provider.services.store.backend, 'get').mockRejectedValue(failure);
    onTestFinished(() => vi.restoreAllMocks());
    provider.services.events.emit('store-error');
    const answers = [
      await browser.visit('/', SCRIPT),
      await browser.visit('/.wallet-sso/sign-out'),
      await wiki.browser().visit('/', { ...SCRIPT, authorization: `Bearer ${'a'.repeat(43)}` }),
      await wiki.browser().visit('/static'),
      await wiki.browser().visit(),
      await browser.visit(),
    ];
    expect(answers.map(({ status, headers }) => [status, headers.get('retry-after')])).toEqual(
      answers.map(() => [503, '5']),
    );
    expect(answers.at(-1).text).toContain(`href="${provider.issuer}/`);
    expect(provider.logs.findLast(({ route }) => route)).toMatchObject({ error: failure.code, reason: 'No disk.' });
  });

  it('of a chain is a 503 for the paths that it decides, and no others', async () => {
    const one = `0x${'1'.padStart(64, '0')}`;
    const rpc = await rpcServer(onChain(8453, () => ({ result: one })));
    const own = await startProvider({
      ethereum: { chains: { 8453: { rpcUrls: [rpc.url] } } },
      gates: [
        { group: 'vips', rules: [{ type: 'erc1155', id: '1', chainId: 8453, contract: ethereumWallet().address }] },
      ],
      clients: [
        { id: 'club', name: 'Club', forwardAuth: true, origins: [WIKI], groupPaths: ['/vip=vips', '/a=staff'] },
      ],
    });
    onTestFinished(() => own.close());
    const browser = await signedIn(siteAt(own, 'club', WIKI));
    expect((await browser.visit('/vip')).status).toBe(200);
    rpc.answer = down;
    own.advance(10 * MINUTE);
    const answers = await Promise.all(['/vip', '/a', '/'].map((path) => browser.visit(path)));
    expect(answers.map(({ status }) => status)).toEqual([503, 403, 200]);
  });
});

describe('a script', () => {
  it("gets in with an access token of the site's own app, until a ban", async () => {
    const app = await addDirectApp(provider, { forwardAuth: true, origins: [WIKI] });
    const wallet = ethereumWallet();
    const { access_token } = await app.signIn(wallet, { scope: 'openid' });
    const bearer = { ...SCRIPT, authorization: `Bearer ${access_token}` };
    const script = siteAt(provider, app.id, WIKI).browser();
    expect(identityIn(await script.visit('/', bearer))).toEqual({ ...NOBODY, user: wallet.id, wallet: wallet.address });
    expect((await wiki.browser().visit('/', bearer)).status).toBe(401);
    await admin.people.disable(wallet.id);
    expect(await statusAfterASecond(script, '/', bearer)).toBe(401);
  });

  it('does not get in with a token that is bound to a key', async () => {
    const app = await addDirectApp(provider, { forwardAuth: true, origins: [WIKI] });
    const keys = await oidc.randomDPoPKeyPair();
    const attempt = await app.begin();
    const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
    const tokens = await attempt.redeem(location, undefined, { DPoP: oidc.getDPoPHandle(app.config, keys) });
    const bearer = { ...SCRIPT, authorization: `Bearer ${tokens.access_token}` };
    expect((await siteAt(provider, app.id, WIKI).browser().visit('/', bearer)).status).toBe(401);
  });
});

describe('registering a site', () => {
  it('takes no secret and no redirect URI, but an origin on the web', async () => {
    const { client, secret } = await admin.apps.create({ name: 'Club', forwardAuth: true, origins: [WIKI] });
    expect([secret, client.redirectUris]).toEqual([undefined, []]);
    for (const origins of [[], ['capacitor://localhost']]) {
      await expect(admin.apps.create({ name: 'Club', forwardAuth: true, origins })).rejects.toThrow(/^origins: /);
    }
  });

  it('refuses paths on an app without forwardAuth, where they would guard nothing', async () => {
    await expect(provider.addApp({ groupPaths: ['/admin=staff'] })).rejects.toThrow(/^forwardAuth: /);
  });
});
