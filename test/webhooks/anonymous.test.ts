import { describe, expect, it, onTestFinished } from 'vitest';
import { watchedClients } from '../../src/features/gates/rechecks/holders.ts';
import { LAST_ROUND } from '../../src/features/gates/rechecks/last-round.ts';
import { runRound } from '../../src/features/gates/rechecks/round.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { startWebhookReceiver } from '../support/webhooks.ts';

const SCOPE = { scope: 'openid groups offline_access' };

async function start() {
  const receiver = await startWebhookReceiver();
  const ofAll = receiver.hook({ events: ['groups.changed'] });
  const provider = await startProvider({
    gating: { recheckSeconds: 604_800 },
    privateOrigins: [receiver.origin],
    webhooks: [ofAll],
  });
  onTestFinished(() => Promise.all([provider.close(), receiver.close()]));
  const { services } = provider;
  const justNow = { startedAt: Date.now(), endedAt: Date.now(), checked: 0, undecided: 0, signedOut: 0, problems: [] };
  await services.store.put(LAST_ROUND, 'round', justNow);
  const admin = createOperations(services, 'test');
  return {
    services,
    ofAll,
    setMembers: (wallets) =>
      admin.gates.set({
        group: 'members',
        rules: [{ type: 'addresses', addresses: wallets.map(({ address }) => address) }],
      }),
    async addApp(options) {
      const app = await provider.addApp({ shownGroups: ['members'], ...options });
      const hook = receiver.hook({ events: ['groups.changed'] });
      await admin.webhooks.create({ ...hook, clientId: app.id });
      return { ...app, hook };
    },
    round: async () => runRound(services, await watchedClients(services), new AbortController().signal),
    async toldTo(hook) {
      await outboxSent(provider);
      return receiver.eventsAt(hook).map(({ data }) => data);
    },
  };
}

describe('an anonymous app', () => {
  it("hears of a recheck in an order that is neither the addresses' nor another app's", async () => {
    const { services, ofAll, setMembers, addApp, round, toldTo } = await start();
    const apps = [await addApp(), await addApp({ anonymous: true }), await addApp({ anonymous: true })];
    const wallets = Array.from({ length: 12 }, () => ethereumWallet());
    await setMembers(wallets);
    for (const app of apps) await Promise.all(wallets.map((wallet) => app.signIn(wallet, SCOPE)));
    await setMembers([ethereumWallet()]);

    // A logout token is queued in the same transaction, so this is their order too.
    const orders = new Map(apps.map(({ id }) => [id, []]));
    const add = services.outbox.add.bind(services.outbox);
    services.outbox.add = (transaction, message) => {
      const { clientId, account } = message.payload;
      transaction.afterCommit(() => orders.get(clientId)?.push(account));
      add(transaction, message);
    };
    expect(await round()).toMatchObject({ checked: 12, signedOut: 12 });

    const [ofBlog, ofForum, ofPoll] = orders.values();
    const byAddress = wallets.map(({ id }) => id).sort();
    expect(new Set([byAddress, ofForum, ofPoll].map(String)).size).toBe(3);
    expect([ofForum, ofPoll]).not.toContainEqual(ofBlog);
    for (const hook of [ofAll, ...apps.map(({ hook }) => hook)]) {
      expect((await toldTo(hook)).map(({ removed }) => removed)).toEqual(wallets.map(() => ['members']));
    }
  });

  it.each([true, false])('makes no other app hear of its user, nor the reverse (%s)', async (anonymous) => {
    const { ofAll, setMembers, addApp, round, toldTo } = await start();
    const [asking, other] = [await addApp({ anonymous }), await addApp({ anonymous: !anonymous })];
    const wallet = ethereumWallet();
    const [tokens, elsewhere] = [await asking.signIn(wallet, SCOPE), await other.signIn(wallet, SCOPE)];
    await setMembers([wallet]);

    await asking.refresh(tokens.refresh_token);
    const gain = { added: ['members'], removed: [], earned: true };
    expect(await toldTo(asking.hook)).toEqual([{ sub: tokens.claims().sub, ...gain }]);
    expect(await toldTo(other.hook)).toEqual([]);

    await round();
    expect(await toldTo(other.hook)).toEqual([{ sub: elsewhere.claims().sub, ...gain }]);
    expect(await toldTo(asking.hook)).toHaveLength(1);
    expect(await toldTo(ofAll)).toEqual([{ sub: wallet.id, ...gain }]);
  });
});
