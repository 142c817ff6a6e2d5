import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { ChainReading } from '../../src/features/gates/rechecks/chain-reading.ts';
import { watchedClients } from '../../src/features/gates/rechecks/holders.ts';
import { LAST_ROUND } from '../../src/features/gates/rechecks/last-round.ts';
import { runRound } from '../../src/features/gates/rechecks/round.ts';
import { SsoError } from '../../src/lib/errors.ts';
import { startAnvil } from '../support/anvil.ts';
import { compiled } from '../support/contracts.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startLogoutReceiver } from '../support/logouts.ts';
import { startProvider } from '../support/provider.ts';
import { openTestStore } from '../support/store.ts';

const [base, receiver] = await Promise.all([startAnvil(8453), startLogoutReceiver()]);
afterAll(() => Promise.all([base.stop(), receiver.close()]));
await base.installMulticall3();

/** An app for `members`, and people who have signed in to it, in the store's order. */
async function start(count, options = {}) {
  const provider = await startProvider({
    rateLimit: { enabled: false },
    ethereum: { chains: { 8453: { rpcUrls: [base.url] } } },
  });
  onTestFinished(() => provider.close());
  const { services } = provider;
  const justNow = { startedAt: Date.now(), endedAt: Date.now(), checked: 0, undecided: 0, signedOut: 0, problems: [] };
  await services.store.put(LAST_ROUND, 'round', justNow);
  const people = Array.from({ length: count }, () => ethereumWallet()).sort((a, b) => (a.id < b.id ? -1 : 1));
  const setRule = (group, rule) => services.gates.set({ group, rules: [rule] });
  const list = (wallets) => setRule('members', { type: 'addresses', addresses: wallets.map(({ id }) => id) });
  await list(people);
  const app = await provider.addApp({ allowedGroups: ['members'], backchannelLogoutUri: receiver.uri, ...options });
  for (const wallet of people) await app.signIn(wallet);
  const round = async () => runRound(services, await watchedClients(services), new AbortController().signal);
  return { services, people, setRule, list, round };
}

it("does not sign an anonymous app's users out in the order of their addresses", async () => {
  const { services, people, list, round } = await start(12, { anonymous: true });
  await list([ethereumWallet()]);
  const queued = vi.spyOn(services.outbox, 'add');
  await round();
  const [order, sorted] = [queued.mock.calls.map(([, { payload }]) => payload.sub), people.map(({ id }) => id)];
  expect(order.toSorted()).toEqual(sorted);
  expect(order).not.toEqual(sorted);
});

describe('other people are still rechecked beside', () => {
  it('one whose change cannot be stored', async () => {
    const { services, people, list, round } = await start(2);
    await list([ethereumWallet()]);
    services.accountEvents.listen(async (_, { sub }) => {
      if (sub === people[0].id) throw new SsoError('store_unavailable', 'Too many changes.');
    });
    expect(await round()).toEqual({ checked: 2, signedOut: 1, undecided: 1, problems: ['Too many changes.'] });
  });

  it.each([
    ['uses up all gas', '0xfe'],
    ['returns more than a node may send', '0x620400006000f3'],
  ])('a contract that %s', async (_, code) => {
    const { setRule, round } = await start(3, { shownGroups: ['stakers'] });
    const [coin, broken] = [await base.deploy(compiled('Coin')), await base.deploy(compiled('Coin'))];
    await setRule('members', { type: 'erc20', chainId: 8453, contract: coin.address, min: 1 });
    await setRule('stakers', { type: 'erc20', chainId: 8453, contract: broken.address, min: 1 });
    await base.client.request({ method: 'anvil_setCode', params: [broken.address, code] });
    await base.client.request({ method: 'evm_mine' });
    expect(await round()).toMatchObject({ signedOut: 3, undecided: 3 });
  });
});

describe('on a chain that takes one read at a time', () => {
  const rule = (name) => ({ type: 'flow-nft', contract: `A.01cf0e2f2f715450.${name}.Collection`, min: '1' });
  const readingsOf = (rule, count) => Array.from({ length: count }, (_, at) => ({ rule, owners: [`0x${at}`] }));

  async function fill(readings, answer) {
    const readAt = async ([question]) => [answer(question)];
    const chain = { id: 'flow:emulator', batchSize: 1, head: async () => ({ height: 1 }), readAt };
    await new ChainReading(chain, await openTestStore(), new AbortController().signal).fill(readings);
  }

  it('a rule that always fails is given up, and holds up no other', async () => {
    const [bad, good] = [readingsOf(rule('Bad'), 200), readingsOf(rule('Good'), 3)];
    let failures = 0;
    await fill([...bad, ...good], (question) => {
      if (question.rule === good[0].rule) return 0n;
      failures++;
      throw new SsoError('rule_failed', 'The script failed.');
    });
    expect([failures, good.map(({ result }) => result?.total)]).toEqual([10, [0n, 0n, 0n]]);
  });

  it('wallets cannot choose to be read in a row, where their failures would pass for an outage', async () => {
    const readings = readingsOf(rule('Good'), 12);
    const order = [];
    await fill(readings, ({ owner }) => BigInt(order.push(owner)));
    expect(order).toHaveLength(12);
    expect(order).not.toEqual(readings.map(({ owners }) => owners[0]));
  });
});
