import * as oidc from 'openid-client';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { SECOND } from '../../src/lib/clock.ts';
import { SsoError } from '../../src/lib/errors.ts';
import { atPage } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let app;
beforeAll(async () => {
  provider = await startProvider();
  app = await provider.addApp({ pinEmail: false, deviceFlow: true });
});
afterAll(() => provider.close());

/** Each commit of `act`, as its durability and its tables. */
async function commitsOf(act) {
  const commit = vi.spyOn(provider.services.store.backend, 'commit');
  onTestFinished(() => commit.mockRestore());
  commit.mockClear();
  await act();
  return commit.mock.calls.map(
    ([writes, , durability = 'durable']) => `${durability}: ${writes.map(({ table }) => table.name).join(' ')}`,
  );
}

it('gives durability up only where docs/storage.md says so', async () => {
  expect(await commitsOf(() => app.signIn(ethereumWallet()))).toEqual([
    'expendable: oidc-Interaction',
    'expendable: challenges',
    'durable: challenges audit-sign-in audit-index wallets account-search accounts',
    'expendable: connections oidc-Interaction',
    'durable: oidc-Interaction oidc-Grant oidc-AuthorizationCode sessions session-cookies account-sessions',
    'deferred: oidc-AuthorizationCode',
    'durable: oidc-AccessToken',
  ]);
});

it('makes a consent durable where it changes the email that the app gets', async () => {
  const wallet = ethereumWallet();
  await app.signIn(wallet);
  await provider.services.emails.set(wallet.id, 'ann@example.com', 'code');
  const consentOf = async (shareEmail) => {
    const commits = await commitsOf(async () => (await app.begin()).signIn(wallet, { shareEmail }));
    return commits.find((commit) => commit.includes('connections')).split(':')[0];
  };
  expect([await consentOf(true), await consentOf(true), await consentOf(false)]).toEqual([
    'durable',
    'expendable',
    'durable',
  ]);
});

/** Makes the store fail at its next commit to `name`. */
function failAt(name) {
  const { backend } = provider.services.store;
  const commit = backend.commit.bind(backend);
  const spy = vi.spyOn(backend, 'commit').mockImplementation((writes, ...rest) => {
    if (!writes.some(({ table }) => table.name === name)) return commit(writes, ...rest);
    spy.mockRestore();
    return Promise.reject(new SsoError('store_unavailable', 'The disk has failed.'));
  });
  onTestFinished(() => spy.mockRestore());
}

it('gives no tokens that could not be stored', async () => {
  const attempt = await app.begin();
  const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
  failAt('oidc-AccessToken');
  const { cause } = await attempt.redeem(location).catch((error) => error);
  expect([cause.status, await cause.text()]).toEqual([503, expect.not.stringContaining('access_token')]);
});

it('does not tell an app that its code is spent before that is on disk', async () => {
  const wallet = ethereumWallet();
  const attempt = await app.begin();
  const { location } = await attempt.follow(await attempt.tryWallet(wallet));
  await provider.services.accounts.update(wallet.id, (account) => ({ ...account, disabledAt: Date.now() }));
  const { backend } = provider.services.store;
  backend.sync = () => Promise.reject(new SsoError('store_unavailable', 'The disk has failed.'));
  onTestFinished(() => delete backend.sync);
  expect((await attempt.redeem(location).catch((error) => error)).cause.status).toBe(503);
});

async function beginPushed() {
  const { sent, redeem } = await app.authorization();
  const visitor = provider.visitor();
  return atPage(visitor, await visitor.go(await oidc.buildAuthorizationUrlWithPAR(app.config, sent)), redeem);
}

async function beginOnDevice() {
  const { user_code, device_code } = await oidc.initiateDeviceAuthorization(app.config, { scope: 'openid' });
  const visitor = provider.visitor();
  const page = await visitor.submit(await visitor.submit(await visitor.go('/device'), { user_code }));
  const poll = () => app.post('/token', { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code });
  return { ...atPage(visitor, page), poll };
}

it.each([
  ['session', () => app.begin(), 'sessions'],
  ['grant, for a pushed request,', beginPushed, 'oidc-Grant'],
])('gives no code or cookie whose %s could not be stored, and lets a reload finish', async (_, begin, name) => {
  const wallet = ethereumWallet();
  const attempt = await begin();
  const answer = await attempt.tryWallet(wallet);
  failAt(name);
  const failed = await attempt.follow(answer);
  expect([failed.status, failed.location, failed.headers.getSetCookie()]).toEqual([503, undefined, []]);
  expect((await attempt.finish(answer)).claims().sub).toBe(wallet.id);
});

it('leaves a device waiting if its grant could not be stored, and lets a reload connect it', async () => {
  const attempt = await beginOnDevice();
  const answer = await attempt.tryWallet(ethereumWallet());
  failAt('oidc-Grant');
  expect((await attempt.follow(answer)).status).toBe(503);
  expect((await attempt.poll()).body.error).toBe('authorization_pending');
  expect((await attempt.follow(answer)).text).toContain('is connected');
  expect((await attempt.poll()).status).toBe(200);
});

it.each([
  ['a plain request', () => app.begin(), 303],
  ['a pushed request', beginPushed, 303],
  ['a device', beginOnDevice, 200],
])('gives one code and one session to two that come back from the page at once, for %s', async (_, begin, success) => {
  const [attempt, wallet] = [await begin(), ethereumWallet()];
  const answer = await attempt.tryWallet(wallet);
  const { access } = provider.services;
  const assess = access.assess.bind(access);
  const waiting = [];
  const spy = vi.spyOn(access, 'assess').mockImplementation(async (...args) => {
    await new Promise((resolve) => {
      if (waiting.push(resolve) === 2) for (const release of waiting) release();
    });
    return assess(...args);
  });
  onTestFinished(() => spy.mockRestore());
  const ends = await Promise.all([attempt.follow(answer), attempt.follow(answer)]);
  expect(ends.map(({ status }) => status).sort()).toEqual([success, 400]);
  expect(await provider.services.sessions.list(wallet.id)).toHaveLength(1);
});

/** Runs `act` in the middle of a request, which has read its rows by then. */
function atNextAccessCheck(act) {
  const { access } = provider.services;
  const assess = access.assess.bind(access);
  const spy = vi.spyOn(access, 'assess').mockImplementationOnce((...args) => act().then(() => assess(...args)));
  onTestFinished(() => spy.mockRestore());
}

/** A refresh token that has been rotated just now, and the one that took its place. */
async function rotate() {
  const spa = await provider.addApp({ public: true });
  const { refresh_token: used } = await spa.signIn(ethereumWallet(), { scope: 'openid offline_access' });
  const refresh = (refresh_token) => spa.post('/token', { grant_type: 'refresh_token', refresh_token });
  return { spa, refresh, used, next: (await refresh(used)).body.refresh_token };
}

it('does not forget a reused refresh token without revoking its grant', async () => {
  const { refresh, used, next } = await rotate();
  provider.advance(10 * SECOND);
  onTestFinished(() => provider.advance(-10 * SECOND));
  failAt('oidc-Grant');
  expect([(await refresh(used)).status, (await refresh(used)).status, (await refresh(next)).status]).toEqual([
    503, 400, 400,
  ]);
});

it('does not bring back a grant that is revoked while a sign-in extends it', async () => {
  const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
  const { refresh_token } = await app.signIn(wallet, { scope: 'openid offline_access' }, visitor);
  const attempt = await app.begin({}, visitor);
  const answer = await attempt.tryWallet(wallet);
  atNextAccessCheck(() => oidc.tokenRevocation(app.config, refresh_token));
  await expect(attempt.finish(answer)).rejects.toMatchObject({ error: 'invalid_grant' });
});

it('refuses a parallel refresh whose token is revoked while it is under way', async () => {
  const { spa, refresh, used } = await rotate();
  atNextAccessCheck(() => oidc.tokenRevocation(spa.config, used));
  expect((await refresh(used)).body.error).toBe('invalid_grant');
});

it.each([
  ['an app', {}],
  ['an app that takes logout tokens', { backchannelLogoutUri: 'http://127.0.0.1:9/logout' }],
])('reads no row twice in a request, in a first and a later sign-in to %s', async (_, options) => {
  const [other, wallet, visitor] = [await provider.addApp(options), ethereumWallet(), provider.visitor()];
  const { store, events } = provider.services;
  const get = vi.spyOn(store.backend, 'get');
  const [routes, repeated] = [[], []];
  function endRequest({ route }) {
    // The outbox is read beside the requests.
    const rows = get.mock.calls
      .splice(0)
      .flatMap(([{ name }, key]) => (name.startsWith('outbox') ? [] : `${name} ${key}`));
    routes.push(route);
    repeated.push(...rows.filter((row, index) => rows.indexOf(row) < index).map((row) => `${route}: ${row}`));
  }
  events.on('request', endRequest);
  onTestFinished(() => {
    events.off('request', endRequest);
    get.mockRestore();
  });
  await other.userinfo((await other.signIn(wallet, {}, visitor)).access_token);
  await other.signIn(wallet, { prompt: 'login' }, visitor);
  expect(routes).toEqual(expect.arrayContaining(['/authorize/:uid', '/token', '/userinfo']));
  expect(repeated).toEqual([]);
});
