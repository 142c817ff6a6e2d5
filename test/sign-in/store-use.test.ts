import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { SsoError } from '../../src/lib/errors.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let app;
beforeAll(async () => {
  provider = await startProvider();
  app = await provider.addApp({ pinEmail: false });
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

it('gives no code or cookie whose session could not be stored, and lets a reload finish the sign-in', async () => {
  const wallet = ethereumWallet();
  const attempt = await app.begin();
  const answer = await attempt.tryWallet(wallet);
  failAt('sessions');
  const failed = await attempt.follow(answer);
  expect([failed.status, failed.location, failed.headers.getSetCookie()]).toEqual([503, undefined, []]);
  expect((await attempt.finish(answer)).claims().sub).toBe(wallet.id);
});

it('gives one code to two requests that come back from the page at once', async () => {
  const attempt = await app.begin();
  const answer = await attempt.tryWallet(ethereumWallet());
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
  expect(ends.map(({ status }) => status).sort()).toEqual([303, 400]);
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
