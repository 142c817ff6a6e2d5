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
    'expendable: connections',
    'expendable: oidc-Interaction',
    'deferred: oidc-Interaction',
    'deferred: oidc-Grant',
    'deferred: oidc-AuthorizationCode',
    'deferred: sessions session-cookies account-sessions',
    'deferred: oidc-AuthorizationCode',
    'deferred: oidc-AccessToken',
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

it('gives no tokens that could not be synced', async () => {
  const attempt = await app.begin();
  const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
  const { backend } = provider.services.store;
  backend.sync = () => Promise.reject(new SsoError('store_unavailable', 'The disk has failed.'));
  onTestFinished(() => delete backend.sync);
  const { cause } = await attempt.redeem(location).catch((error) => error);
  expect([cause.status, await cause.text()]).toEqual([503, expect.not.stringContaining('access_token')]);
});

it('reads a grant once in a request, and a code once more only to use it up', async () => {
  const attempt = await app.begin();
  const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
  const get = vi.spyOn(provider.services.store.backend, 'get');
  onTestFinished(() => get.mockRestore());
  function repeated() {
    const rows = get.mock.calls.splice(0).map(([table, key]) => `${table.name} ${key}`);
    return rows
      .filter((row, index) => row.startsWith('oidc-') && rows.indexOf(row) < index)
      .map((row) => row.split(' ')[0]);
  }
  const tokens = await attempt.redeem(location);
  expect(repeated()).toEqual(['oidc-AuthorizationCode']);
  await app.userinfo(tokens.access_token);
  expect(repeated()).toEqual([]);
});
