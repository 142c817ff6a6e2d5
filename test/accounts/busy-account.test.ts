import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

const [provider, receiver] = await Promise.all([
  startProvider({ rateLimit: { enabled: false } }),
  startLogoutReceiver(),
]);
afterEach(() => vi.restoreAllMocks());
afterAll(async () => {
  receiver.close();
  await provider.close();
});

const { people } = createOperations(provider.services, 'test');
const addApp = () => addDirectApp(provider, { backchannelLogoutUri: receiver.uri });

/** Runs `meanwhile` just before each commit of a ban. */
function beforeBan(meanwhile) {
  const { backend } = provider.services.store;
  const commit = backend.commit.bind(backend);
  vi.spyOn(backend, 'commit').mockImplementation(async (writes, expectations) => {
    if (writes.some(({ value }) => value?.includes('disabledAt'))) await meanwhile();
    return commit(writes, expectations);
  });
}

it('takes many sign-ins of one wallet at once', async () => {
  const [app, wallet] = [await addApp(), ethereumWallet()];
  const proofs = await Promise.all(Array.from({ length: 64 }, () => app.prove(wallet)));
  const answers = await Promise.all(proofs.map((proof) => app.redeem(proof)));
  expect(answers.filter(({ status }) => status !== 200)).toEqual([]);
});

it('is banned though it signs in without pause', async () => {
  const [app, wallet] = [await addApp(), ethereumWallet()];
  await app.direct(wallet);
  beforeBan(() => app.direct(wallet));
  expect((await people.disable(wallet.id)).disabled).toBe(true);
});

it('shows the time of its last sign-in', async () => {
  const [app, wallet] = [await addApp(), ethereumWallet()];
  await app.direct(wallet);
  provider.advance(MINUTE);
  await app.direct(wallet);
  const { createdAt, lastSignInAt, apps } = await people.get(wallet.id);
  for (const time of [lastSignInAt, apps[0].lastAt]) {
    expect(Date.parse(time) - Date.parse(createdAt)).toBeGreaterThanOrEqual(MINUTE);
  }
});

it.each([
  ['is its first there', async () => {}],
  ['follows one in a browser', (app, wallet) => app.signIn(wallet)],
  [
    'follows a disconnection',
    async (app, wallet) => {
      await app.direct(wallet);
      await provider.services.signOut.client(wallet.id, app.id);
    },
  ],
])('is signed out of an app whose direct sign-in ends during a ban, and %s', async (_, earlier) => {
  const [app, wallet] = [await addApp(), ethereumWallet()];
  await (await addDirectApp(provider)).direct(wallet);
  await earlier(app, wallet);
  await outboxSent(provider);
  receiver.tokens.length = 0;
  const { consents, clients } = provider.services;
  // The step of a sign-in that comes after its last change to the account.
  beforeBan(async () => consents.agree(wallet.id, await clients.get(app.id), { scopes: [], direct: true }));
  await people.disable(wallet.id);
  await outboxSent(provider);
  expect(receiver.sidsOf(wallet.id)).toContain('no sid');
});
