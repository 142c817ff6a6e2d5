import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';

import { ConsoleSessions } from '../../../src/admin/console/sessions.ts';
import { newLink } from '../../../src/domain/accounts/accounts.ts';
import { WALLETS } from '../../../src/domain/accounts/tables.ts';
import { HOUR, MINUTE } from '../../../src/lib/clock.ts';
import { atPage, REDIRECT_URI } from '../../support/app.ts';
import { callWith, knock, newToken, openConsole, proveAtDoor } from '../../support/console.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { createOperations } from '../../support/operations.ts';
import { startProvider } from '../../support/provider.ts';
import { solanaWallet } from '../../support/solana-wallet.ts';
import { rowsOf } from '../../support/store.ts';

const LOGIN = [
  '/admin/sign-in',
  '/admin/sign-in/challenge',
  '/admin/sign-in/verify',
  '/admin/welcome',
  '/admin/welcome/check',
];

const flowNode = await startFlowNode();

let provider;
let allRoutes;
let app;
let admins;
let links;
let operations;
beforeAll(async () => {
  provider = await startProvider({
    issuer: 'https://id.example.com/sso',
    flow: { accessNodes: [flowNode.url], appIdentifier: 'My App' },
    registration: { enabled: true },
  });
  allRoutes = await provider.routes();
  app = await provider.addApp();
  admins = provider.services.admins;
  links = provider.services.adminLinks;
  operations = createOperations(provider.services, 'test');
});
afterAll(() => Promise.all([provider.close(), flowNode.close()]));

const tokenOf = ({ url }) => new URL(url).hash.slice(1);
const refusal = ({ status, body }) => [status, body.error];

async function newAdmin() {
  const wallet = ethereumWallet();
  await admins.add(wallet.address);
  return { wallet, ...(await openConsole(provider, wallet)) };
}

/** Every route under /admin but the login, with the id of a real app for each parameter. */
function guardedRoutes() {
  return allRoutes
    .filter(({ path }) => path.startsWith('/admin') && !LOGIN.includes(path))
    .flatMap(({ path, methods }) => methods.map((method) => ({ method, path: path.replace(/:\w+/g, app.id) })));
}

describe('the one-time link', () => {
  it('is the only way in while there is no admin', async () => {
    const wallet = ethereumWallet();
    expect(refusal(await knock(provider.visitor(), wallet))).toEqual([403, 'not_an_admin']);
    expect(refusal(await knock(provider.visitor(), wallet, { link: '' }))).toEqual([400, 'link_expired']);
    expect(await provider.services.accounts.find(wallet.id)).toBeUndefined();
  });

  it('makes one first admin, however many starts printed a link and race to use it', async () => {
    const printed = [await links.createFirst(), await links.createFirst(), await links.createFirst()];
    const wallets = printed.map(() => provider.services.wallets.parse(ethereumWallet().address));
    const results = await Promise.allSettled(printed.map((link, at) => links.redeem(tokenOf(link), wallets[at])));
    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
    expect(await admins.list()).toHaveLength(1);
    expect(await links.createFirst()).toBeUndefined();
  });

  it('that a start printed stays dead when the first admin is removed', async () => {
    for (const { id } of await admins.list()) await admins.remove(id);
    const link = tokenOf(await links.createFirst());
    await admins.remove((await admins.add(ethereumWallet().address)).id);
    expect(refusal(await knock(provider.visitor(), ethereumWallet(), { link }))).toEqual([400, 'link_expired']);
  });

  it('outlasts a look, a bad signature and a disabled wallet, and then works once', async () => {
    const made = await links.create();
    const link = tokenOf(made);
    const visitor = provider.visitor();
    expect((await visitor.go(made.url)).status).toBe(200);
    expect((await visitor.postJson('/admin/welcome/check', { link })).status).toBe(200);
    expect((await knock(visitor, ethereumWallet(), { link, signature: ethereumWallet().sign('x') })).status).toBe(401);
    const banned = ethereumWallet();
    await operations.people.disable(banned.address);
    expect(refusal(await knock(visitor, banned, { link }))).toEqual([403, 'account_disabled']);

    expect(await (await openConsole(provider, solanaWallet(), { link })).isIn()).toBe(true);
    expect(refusal(await knock(provider.visitor(), ethereumWallet(), { link }))).toEqual([400, 'link_expired']);
    expect(JSON.stringify(provider.logs)).not.toContain(link);
  });

  it('expires after an hour', async () => {
    const link = tokenOf(await links.create());
    provider.advance(HOUR);
    expect(refusal(await knock(provider.visitor(), ethereumWallet(), { link }))).toEqual([400, 'link_expired']);
  });
});

describe('every admin route', () => {
  async function expectAllRefused(visitor, { csrf = '', ...headers } = {}) {
    const routes = guardedRoutes();
    expect(routes.length).toBeGreaterThan(80);
    for (const { method, path } of routes) {
      const body = method === 'POST' ? new URLSearchParams({ csrf }) : undefined;
      const { status, location } = await visitor.request(path, { method, body, headers });
      const answer = status === 303 ? location.pathname : status;
      expect([401, '/sso/admin/sign-in'], `${method} ${path}`).toContain(answer);
    }
    expect(await provider.services.clients.findEnabled(app.id)).toBeDefined();
  }

  it('refuses someone with no credentials', () => expectAllRefused(provider.visitor()));

  it("refuses an ordinary person, with their session, their access token and an admin's CSRF token", async () => {
    const visitor = provider.visitor();
    const { access_token } = await app.signIn(ethereumWallet(), {}, visitor);
    await expectAllRefused(visitor, { authorization: `Bearer ${access_token}`, csrf: (await newAdmin()).csrf });
  });

  it('refuses an admin who has only signed in to an app, and holds a registration token', async () => {
    const visitor = provider.visitor();
    await app.signIn((await newAdmin()).wallet, {}, visitor);
    await expectAllRefused(visitor, { authorization: `Bearer ${await newToken(provider, 'registration')}` });
  });

  it('takes no console session at the API, and no API token at the console', async () => {
    expect((await (await newAdmin()).visitor.request('/admin/api/v1/apps')).status).toBe(401);
    expect((await callWith(provider, await newToken(provider, 'api'), '')('GET', '/admin/apps')).status).toBe(303);
  });

  it("refuses a form with another session's CSRF token, with none, or from another origin", async () => {
    const [{ visitor, csrf }, other] = [await newAdmin(), await newAdmin()];
    for (const { path } of guardedRoutes().filter(({ method, path }) => method === 'POST' && !path.includes('/api/'))) {
      const answers = await Promise.all([
        visitor.postForm(path, {}),
        visitor.postForm(path, { csrf: other.csrf }),
        visitor.postForm(path, { csrf }, { origin: 'https://blog.example.com' }),
      ]);
      expect(
        answers.map(({ status }) => status),
        path,
      ).toEqual([403, 403, 403]);
    }
  });
});

describe('the door', () => {
  it('refuses a proof that an admin gave to an app, and gives an app none of its own', async () => {
    const { wallet } = await newAdmin();
    const attempt = await app.begin();
    const forConsole = await proveAtDoor(attempt.visitor, wallet);
    expect(forConsole.message).toContain('Open the admin console');
    const answer = await attempt.visitor.postJson('/admin/sign-in/verify', await attempt.prove(wallet));
    expect(refusal(answer)).toEqual([400, 'challenge_unknown']);
    expect(refusal(await attempt.call('verify', forConsole))).toEqual([400, 'challenge_unknown']);
  });

  it("takes no Flow proof under the plain name that apps' own pages can ask for", async () => {
    const [wallet, visitor] = [flowNode.createWallet(), provider.visitor()];
    await admins.add(wallet.address);
    const challenge = (await visitor.postJson('/admin/sign-in/challenge', { wallet: 'flow' })).body;
    const verify = (signed) =>
      visitor.postJson('/admin/sign-in/verify', {
        wallet: 'flow',
        proof: wallet.accountProof(signed),
        messageSignatures: wallet.signMessage(challenge.messageTemplate.replace('{address}', wallet.address)),
      });
    expect((await verify({ ...challenge, appIdentifier: 'My App' })).status).toBe(401);
    expect([challenge.appIdentifier, (await verify(challenge)).status]).toEqual(['https://id.example.com', 200]);
  });

  it('is not opened by a hand-off, with its proof or with its session', async () => {
    const { wallet } = await newAdmin();
    const [desk, phone] = [await app.begin(), provider.visitor()];
    const page = atPage(phone, await phone.go((await desk.call('hand-off', {})).body.link));
    const proof = await page.prove(wallet);
    for (const visitor of [phone, desk.visitor]) {
      expect(refusal(await visitor.postJson('/admin/sign-in/verify', proof))).toEqual([400, 'challenge_unknown']);
    }
    const { code } = (await page.call('verify', proof)).body;
    expect((await desk.finish(await desk.call('hand-off/finish', { code }))).claims().sub).toBe(wallet.id);
    for (const visitor of [phone, desk.visitor]) expect((await visitor.request('/admin/keys')).status).toBe(303);
  });

  it('takes a proof once, from its own page, in the browser that asked', async () => {
    const visitor = provider.visitor();
    const proof = await proveAtDoor(visitor, (await newAdmin()).wallet);
    const verify = (from, headers?) => from.postJson('/admin/sign-in/verify', proof, headers);
    expect(refusal(await verify(provider.visitor()))).toEqual([400, 'challenge_unknown']);
    expect(refusal(await verify(visitor, { origin: 'https://blog.example.com' }))).toEqual([403, 'cross_site_request']);
    expect((await verify(visitor)).headers.get('set-cookie')).toMatch(
      /^__Host-wallet_sso_console=[\w-]{43}; path=\/; samesite=lax; secure; httponly$/,
    );
    expect(refusal(await verify(visitor))).toEqual([400, 'challenge_used']);
  });

  it('starts no session for apps', async () => {
    const attempt = await app.begin({ prompt: 'none' }, (await newAdmin()).visitor);
    expect(attempt.page.location.searchParams.get('error')).toBe('login_required');
  });

  it("counts the listed wallet alone, whichever of an account's wallets that is", async () => {
    const { accounts, wallets, clock } = provider.services;
    const [opener, linked] = [await newAdmin(), ethereumWallet()];
    await accounts.update(opener.wallet.id, (account, transaction) => {
      transaction.put(WALLETS, linked.id, { state: 'linked', sub: account.sub });
      return { ...account, wallets: [...account.wallets, newLink(wallets.parse(linked.id), clock())] };
    });
    expect(refusal(await knock(provider.visitor(), linked))).toEqual([403, 'not_an_admin']);

    await admins.add(linked.address);
    const second = await openConsole(provider, linked);
    await admins.remove(opener.wallet.address);
    expect([await opener.isIn(), await second.isIn()]).toEqual([false, true]);
    await operations.people.removeWallet(opener.wallet.id, linked.address);
    expect(await second.isIn()).toBe(false);
  });

  it.each(['https://example.org/admin', '//example.org', '/admin/../logout', '/administrator'])(
    'does not go on to %s',
    async (next) => {
      const page = await provider.visitor().go(`/admin/sign-in?${new URLSearchParams({ next })}`);
      expect(page.text).toContain('data-next="/sso/admin"');
    },
  );
});

describe('a session', () => {
  it('ends when its admin is removed, with their tokens, and adding them again revives neither', async () => {
    const admin = await newAdmin();
    const page = await admin.send('/admin/access/tokens', { name: 'Mine', kind: 'api' });
    const call = callWith(provider, /wsso_admin_[\w-]+/.exec(page.text)[0]);
    expect((await call('GET', '/keys')).status).toBe(200);
    await (await newAdmin()).send(`/admin/access/admins/${admin.wallet.id}/remove`);
    expect([await admin.isIn(), (await call('GET', '/keys')).status]).toEqual([false, 401]);
    await admins.add(admin.wallet.address);
    expect([await admin.isIn(), (await call('GET', '/keys')).status]).toEqual([false, 401]);
    expect(await operations.tokens.list()).not.toContainEqual(expect.objectContaining({ name: 'Mine' }));
  });

  it.each(['signOut', 'disable', 'delete'])('ends at once on %s', async (change) => {
    const admin = await newAdmin();
    await operations.people[change](admin.wallet.id);
    expect(await admin.isIn()).toBe(false);
  });

  it('cannot be begun by a disabled admin, whose tokens stop too', async () => {
    const { wallet } = await newAdmin();
    const { token } = await createOperations(provider.services, wallet.id).tokens.create({ name: 'Theirs' });
    await operations.people.disable(wallet.id);
    expect(refusal(await knock(provider.visitor(), wallet))).toEqual([403, 'account_disabled']);
    expect((await callWith(provider, token)('GET', '/keys')).status).toBe(401);
  });

  it('is gone from the server after signing out, so a copy of its cookie is no use', async () => {
    const admin = await newAdmin();
    const cookies = new Map(admin.visitor.cookies);
    await admin.send('/admin/sign-out');
    admin.visitor.cookies = cookies;
    expect(await admin.isIn()).toBe(false);
  });

  it('cannot be had from a copy of the store or the log, and nor can a link', async () => {
    const cookies = [...(await newAdmin()).visitor.cookies.values()];
    const secrets = [cookies.find(({ name }) => name.endsWith('_console')).value, tokenOf(await links.create())];
    const copy = JSON.stringify([await rowsOf(provider.services.store), provider.logs]);
    expect(secrets.filter((secret) => copy.includes(secret))).toEqual([]);
  });

  it('ends after half an hour of rest, and after four hours of use', async () => {
    const [resting, busy] = [await newAdmin(), await newAdmin()];
    for (let minutes = 20; minutes <= 240; minutes += 20) {
      provider.advance(20 * MINUTE);
      expect(await busy.isIn(), `after ${minutes} minutes`).toBe(minutes < 240);
      if (minutes === 40) expect(await resting.isIn()).toBe(false);
    }
  });
});

describe('what a token makes', () => {
  /** An admin's token, which has made a token of each kind, the first of which has made a link. */
  async function family() {
    const { wallet } = await newAdmin();
    const parent = await createOperations(provider.services, wallet.id).tokens.create({ name: 'A', expiresInDays: 2 });
    const make = async (kind) => (await callWith(provider, parent.token)('POST', '/tokens', { name: 'B', kind })).body;
    const [child, forApps] = [await make('api'), await make('registration')];
    const call = callWith(provider, child.token);
    const link = tokenOf((await call('POST', '/admins/link')).body);
    const statuses = async () => [
      (await call('GET', '/keys')).status,
      (await callWith(provider, forApps.token, '')('POST', '/register', { redirect_uris: [REDIRECT_URI] })).status,
      (await provider.visitor().postJson('/admin/welcome/check', { link })).status,
    ];
    return { wallet, parent, child, call, link, statuses };
  }

  it.each([
    ['the token is revoked', ({ parent }) => operations.tokens.revoke(parent.id)],
    ['its admin is removed', ({ wallet }) => admins.remove(wallet.id)],
  ])('ends when %s', async (_, end) => {
    const made = await family();
    expect(await made.statuses()).toEqual([200, 201, 200]);
    await end(made);
    expect(await made.statuses()).toEqual([401, 401, 400]);
    expect(refusal(await knock(provider.visitor(), ethereumWallet(), { link: made.link }))).toEqual([
      400,
      'link_expired',
    ]);
    expect((await operations.tokens.list()).map(({ id }) => id)).not.toContain(made.child.id);
  });

  it('expires with it, and can make no token in turn', async () => {
    const { parent, child, call } = await family();
    expect(child.expiresAt).toBe(parent.expiresAt);
    expect((await call('POST', '/tokens', { name: 'C' })).status).toBe(403);
  });
});

describe('a request whose body is held back', () => {
  /** Sends the first character, waits until `check` has let the request in, and sends the rest after `meanwhile`. */
  async function heldBack(visitor, path, { body, headers, check, meanwhile }) {
    onTestFinished(() => check.mockRestore());
    async function* slowly() {
      yield Buffer.from(body[0]);
      await vi.waitUntil(() => check.mock.settledResults[0]?.value, { timeout: 10_000, interval: 5 });
      await meanwhile();
      yield Buffer.from(body.slice(1));
    }
    return (await visitor.request(path, { method: 'POST', body: slowly(), duplex: 'half', headers })).status;
  }

  it('does not let a removed admin add themselves again', async () => {
    const { wallet, visitor, csrf } = await newAdmin();
    const status = await heldBack(visitor, '/admin/access/admins', {
      body: `csrf=${csrf}&address=${wallet.address}`,
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      check: vi.spyOn(ConsoleSessions.prototype, 'find'),
      meanwhile: () => admins.remove(wallet.id),
    });
    expect([status, await admins.find(wallet.id)]).toEqual([401, undefined]);
  });

  it.each([
    ['api', '/admin/api/v1/admins', { address: ethereumWallet().address }],
    ['registration', '/register', { redirect_uris: [REDIRECT_URI] }],
  ])('does not outlast its %s token', async (kind, path, body) => {
    const { id, token } = await operations.tokens.create({ name: 'Leaked', kind });
    const status = await heldBack(provider.visitor(), path, {
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', authorization: `Bearer ${token}` },
      check: vi.spyOn(provider.services.adminTokens, 'verify'),
      meanwhile: () => operations.tokens.revoke(id),
    });
    expect(status).toBe(401);
  });
});

describe('the setting admins', () => {
  it('lets a listed wallet in, however it is spelt, for as long as it is listed', async () => {
    const wallet = ethereumWallet();
    await provider.restart({ admins: [wallet.address.toLowerCase()] });
    const admin = await openConsole(provider, wallet);
    const page = await admin.send(`/admin/access/admins/${wallet.id}/remove`);
    expect([page.status, await admin.isIn()]).toEqual([409, true]);
    await provider.restart({ admins: [] });
    expect(await admin.isIn()).toBe(false);
  });

  it('stops the start at an entry that is no address', async () => {
    await expect(startProvider({ admins: ['alice.eth'] })).rejects.toThrow(/admins.*"alice.eth" is not an Ethereum/s);
  });
});
