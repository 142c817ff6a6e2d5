import { createKeyPairSignerFromPrivateKeyBytes } from '@solana/kit';
import { decodeJwt } from 'jose';
import { toHex } from 'viem';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { newLink } from '../../src/domain/accounts/accounts.ts';
import { watchedClients } from '../../src/features/gates/rechecks/holders.ts';
import { LAST_ROUND } from '../../src/features/gates/rechecks/last-round.ts';
import { runRound } from '../../src/features/gates/rechecks/round.ts';
import { Scheduler } from '../../src/features/gates/rechecks/scheduler.ts';
import { DAY, MINUTE, SECOND } from '../../src/lib/clock.ts';
import { startAnvil } from '../support/anvil.ts';
import { commandsIn } from '../support/command.ts';
import { openConsole } from '../support/console.ts';
import { compiled } from '../support/contracts.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { flowError, startFlowNode } from '../support/flow-node.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import { startProvider } from '../support/provider.ts';
import { down, forwardTo, onChain, rpcServer } from '../support/rpc-server.ts';
import { siteAt } from '../support/site.ts';
import { startSolanaNode, TOKEN_PROGRAMS } from '../support/solana-node.ts';
import { solanaWallet } from '../support/solana-wallet.ts';
import { startWebhookReceiver } from '../support/webhooks.ts';

const [base, receiver] = await Promise.all([startAnvil(8453), startLogoutReceiver()]);
afterAll(() => Promise.all([base.stop(), receiver.close()]));
await base.installMulticall3();
const [coin, club] = [await base.deploy(compiled('Coin')), await base.deploy(compiled('Club'))];

const SCOPE = { scope: 'openid groups offline_access' };
const coins = (min) => ({ type: 'erc20', chainId: 8453, contract: coin.address, min });
const honest = forwardTo(base.url);
const sell = ({ address }, tokens = 1) => coin.write('burn', address, tokens * 1e6);
const refresh = (app, { refresh_token }) => app.post('/token', { grant_type: 'refresh_token', refresh_token });

async function holder(tokens = 1, wallet = ethereumWallet()) {
  await coin.write('mint', wallet.address, tokens * 1e6);
  return wallet;
}

/** A node whose chain ends at this block. */
const stuckAt = (number) => (call) => {
  const params = call.params.map((param) => (param === 'latest' ? toHex(number) : param));
  return honest({ ...call, params });
};

/** The server finds no round due, so that a test decides when one runs. */
async function start(settings = {}) {
  const [rpc, spare] = [await rpcServer(honest), await rpcServer(down)];
  const provider = await startProvider({
    rateLimit: { enabled: false },
    ethereum: { chains: { 8453: { rpcUrls: [rpc.url, spare.url] } } },
    gates: [
      { group: 'members', rules: [coins('1')] },
      { group: 'whales', rules: [coins('5')] },
    ],
    gating: { recheckSeconds: 604_800 },
    ...settings,
  });
  onTestFinished(() => provider.close());
  const justNow = { startedAt: Date.now(), endedAt: Date.now(), checked: 0, undecided: 0, signedOut: 0, problems: [] };
  await provider.services.store.put(LAST_ROUND, 'round', justNow);
  const events = [];
  provider.services.accountEvents.listen(async (transaction, { sub }, event) => {
    if (event.type === 'groups.changed' && event.earned && !event.clientId)
      transaction.afterCommit(() => events.push([sub, event.added, event.removed]));
  });
  return {
    provider,
    rpc,
    spare,
    events,
    addApp: (options = {}) =>
      provider.addApp({ allowedGroups: ['members'], backchannelLogoutUri: receiver.uri, ...options }),
    async round() {
      const { services } = provider;
      const result = await runRound(services, await watchedClients(services), new AbortController().signal);
      await outboxSent(provider);
      return result;
    },
  };
}

describe('someone who sells the token', () => {
  it('is signed out of each session at the apps that rely on it, and nowhere else', async () => {
    const { provider, addApp, round, events } = await start();
    const [app, open] = [await addApp(), await addApp({ allowedGroups: [] })];
    const [seller, keeper] = [await holder(), await holder()];
    const sessions = [await app.signIn(seller, SCOPE), await app.signIn(seller, SCOPE)];
    const [elsewhere, kept] = [await open.signIn(seller, SCOPE), await app.signIn(keeper, SCOPE)];
    expect(await round()).toEqual({ checked: 2, undecided: 0, signedOut: 0, problems: [] });

    await sell(seller);
    expect(await round()).toMatchObject({ checked: 2, signedOut: 1 });
    expect(await round()).toMatchObject({ checked: 1, signedOut: 0 });
    expect(receiver.sidsOf(seller.id)).toEqual(sessions.map((tokens) => tokens.claims().sid).sort());
    expect(receiver.sidsOf(keeper.id)).toEqual([]);
    expect([(await refresh(open, elsewhere)).status, (await refresh(app, kept)).status]).toEqual([200, 200]);
    expect(events).toEqual([[seller.id, [], ['members']]]);
    const audit = await commandsIn(provider.home).run('audit', '--json');
    expect(audit.stdout).toMatch(/"event": "group-lost".*?"detail": "members"/s);
  });

  it('is not let back in by a cached balance', async () => {
    const { addApp, round } = await start();
    const [app, seller] = [await addApp(), await holder()];
    await app.signIn(seller);
    await sell(seller);
    await round();
    expect((await (await app.begin()).tryWallet(seller)).body.error).toBe('group_required');
  });

  it('gets no old token back by buying again, and is rechecked after a new sign-in', async () => {
    const { addApp, round, events } = await start();
    const [app, seller] = [await addApp(), await holder()];
    const old = await app.signIn(seller, SCOPE);
    await sell(seller);
    await round();
    await holder(1, seller);
    expect((await refresh(app, old)).body.error).toBe('invalid_grant');
    await expect(app.userinfo(old.access_token)).rejects.toMatchObject({ status: 401 });

    const again = await app.signIn(seller, SCOPE);
    expect(await round()).toMatchObject({ checked: 1, signedOut: 0 });
    await sell(seller);
    await round();
    expect(receiver.sidsOf(seller.id)).toEqual([old.claims().sid, again.claims().sid].sort());
    expect(events.map(([, added, removed]) => `+${added} -${removed}`)).toEqual([
      '+ -members',
      '+members -',
      '+ -members',
    ]);
  });

  it('is signed out for a group that was only shown, unlike someone who never had it', async () => {
    const { addApp, round } = await start();
    const app = await addApp({ shownGroups: ['whales'] });
    const [whale, minnow] = [await holder(5), await holder(2)];
    for (const wallet of [whale, minnow]) await app.signIn(wallet, SCOPE);
    for (const wallet of [whale, minnow]) await sell(wallet);
    await round();
    expect([whale, minnow].map(({ id }) => receiver.sidsOf(id).length)).toEqual([1, 0]);
    expect((await app.signIn(whale, SCOPE)).claims().groups).toEqual(['members']);
    expect(await round()).toMatchObject({ checked: 2, signedOut: 0 });
  });

  it('loses a site behind forward auth, by default', async () => {
    const site = { id: 'wiki', name: 'Wiki', forwardAuth: true, origins: ['https://wiki.example.com'] };
    const { provider, round } = await start({ gating: {}, clients: [{ ...site, allowedGroups: ['members'] }] });
    const [browser, seller] = [siteAt(provider, 'wiki', site.origins[0]).browser(), await holder()];
    await browser.signIn(seller);
    expect((await browser.visit()).status).toBe(200);
    await sell(seller);
    await round();
    await holder(1, seller);
    provider.advance(SECOND);
    expect((await browser.visit()).status).toBe(302);
  });

  it('is named to an anonymous app by its own sub alone', async () => {
    const { addApp, round } = await start();
    const [app, seller] = [await addApp({ anonymous: true }), await holder()];
    const { sub, sid } = (await app.signIn(seller)).claims();
    await sell(seller);
    await round();
    expect([receiver.sidsOf(sub), receiver.sidsOf(seller.id)]).toEqual([[sid], []]);
  });

  it('is signed out after a direct sign-in', async () => {
    const { provider, round } = await start();
    const app = await addDirectApp(provider, { allowedGroups: ['members'], backchannelLogoutUri: receiver.uri });
    const seller = await holder();
    await app.direct(seller);
    await sell(seller);
    await round();
    expect(receiver.sidsOf(seller.id)).toEqual(['no sid']);
  });

  it('stays in while a linked wallet holds enough, or an admin has given the group', async () => {
    const { provider, addApp, round } = await start();
    const { accounts, wallets } = provider.services;
    const [app, mover, guest, vault] = [await addApp(), await holder(), await holder(), await holder()];
    for (const wallet of [mover, guest]) await app.signIn(wallet);
    await accounts.update(mover.id, (account) => ({
      ...account,
      wallets: [...account.wallets, newLink(wallets.parse(vault.id), 0)],
    }));
    await accounts.update(guest.id, (account) => ({ ...account, groups: ['members'] }));
    for (const wallet of [mover, guest]) await sell(wallet);
    expect(await round()).toMatchObject({ checked: 2, signedOut: 0 });
  });

  it("is reached for as long as the app's session may last, and no longer", async () => {
    const { provider, addApp, round } = await start();
    const [told, untold] = [await addApp(), await addApp({ backchannelLogoutUri: undefined })];
    const [first, second] = [await holder(), await holder()];
    await Promise.all([told.signIn(first), untold.signIn(second)]);
    provider.advance(60 * DAY);
    await sell(first);
    expect(await round()).toMatchObject({ checked: 1, signedOut: 1 });
  });
});

describe('a round', () => {
  it('notices a group that is gained, and later its loss', async () => {
    const { addApp, round, events } = await start();
    const [app, buyer] = [await addApp({ allowedGroups: [], shownGroups: ['members'] }), ethereumWallet()];
    await app.signIn(buyer);
    await holder(1, buyer);
    await round();
    await round();
    expect([events, receiver.sidsOf(buyer.id)]).toEqual([[[buyer.id, ['members'], []]], []]);
    await sell(buyer);
    expect(await round()).toMatchObject({ signedOut: 1 });
  });

  it('signs out someone who was taken off a list, with no chain', async () => {
    const { provider, rpc, addApp, round } = await start();
    const [gone, stays] = [ethereumWallet(), ethereumWallet()];
    const list = (...wallets) =>
      provider.services.gates.set({
        group: 'beta',
        rules: [{ type: 'addresses', addresses: wallets.map(({ id }) => id) }],
      });
    await list(gone, stays);
    const app = await addApp({ allowedGroups: ['beta'] });
    for (const wallet of [gone, stays]) await app.signIn(wallet);
    await list(stays);
    await round();
    expect([receiver.sidsOf(gone.id).length, receiver.sidsOf(stays.id).length, rpc.calls]).toEqual([1, 0, []]);
  });

  it('reads all rules of all people in one call', async () => {
    const { provider, rpc, addApp, round } = await start();
    const staked = {
      type: 'call',
      chainId: 8453,
      contract: club.address,
      function: 'costly(address) view returns (uint256)',
      args: ['$wallet'],
      min: 1,
    };
    await provider.services.gates.set({
      group: 'all',
      match: 'all',
      rules: [staked, { type: 'native', chainId: 8453, min: '0.1' }],
    });
    const app = await addApp({ shownGroups: ['all', 'whales'] });
    const people = [await holder(), await holder(), await holder()];
    for (const wallet of people) {
      await club.write('stake', wallet.address, 1);
      await base.send({ to: wallet.address, value: 10n ** 17n });
      await app.signIn(wallet);
    }
    await club.write('stake', people[0].address, 0);
    await club.write('stake', people[1].address, 13);
    rpc.calls.length = 0;
    expect(await round()).toMatchObject({ checked: 3, signedOut: 1, undecided: 1 });
    expect(people.map(({ id }) => receiver.sidsOf(id).length)).toEqual([1, 0, 0]);
    expect(rpc.calls.map(({ method }) => method)).toEqual(['eth_getBlockByNumber', 'eth_getCode', 'eth_call']);
  });

  it('reads SPL tokens, and waits for a Solana node that is behind', async () => {
    const node = await startSolanaNode();
    onTestFinished(() => void node.close());
    const { mint, give, burn } = await node.createMint(TOKEN_PROGRAMS['Token-2022'], 0);
    const gates = [{ group: 'members', rules: [{ type: 'spl-token', mint, min: 1 }] }];
    const { addApp, round } = await start({ solana: { rpcUrls: [node.url] }, gates });
    const seller = solanaWallet();
    const account = await give(seller.address, 1);
    await (await addApp()).signIn(seller);
    node.intercept = ({ method }) =>
      method === 'getSlot' ? undefined : { result: { context: { slot: 1 }, value: [] } };
    expect(await round()).toMatchObject({
      undecided: 1,
      signedOut: 0,
      problems: [expect.stringContaining('is behind')],
    });
    node.intercept = undefined;
    await burn(account, await createKeyPairSignerFromPrivateKeyBytes(seller.seed), 1);
    expect(await round()).toMatchObject({ undecided: 0, signedOut: 1 });
  });

  it("reads Flow at one block, where one account's failing script holds up no other", async () => {
    const node = await startFlowNode();
    onTestFinished(() => node.close());
    const contract = 'A.01cf0e2f2f715450.Moments.Collection';
    const gates = [{ group: 'members', rules: [{ type: 'flow-nft', contract }] }];
    const { addApp, round } = await start({ flow: { accessNodes: [node.url] }, gates });
    const app = await addApp();
    const [heavy, seller] = [node.createWallet(), node.createWallet()].sort((a, b) => (a.id < b.id ? -1 : 1));
    for (const wallet of [heavy, seller]) {
      node.setHolding(wallet.address, contract, 1);
      await app.signIn(wallet);
    }
    node.setHolding(seller.address, contract, 0);
    const early = { status: 200, body: [{ header: { height: '1', timestamp: '2020-01-01T00:00:00.123456789Z' } }] };
    node.intercept(({ path }) => (path.includes('/blocks') ? early : undefined));
    expect(await round()).toMatchObject({ undecided: 2, problems: [expect.stringContaining('is behind')] });
    const isHeavy = ({ body }) => body && atob(JSON.parse(body).arguments[0]).includes(heavy.address);
    node.intercept((request) => (isHeavy(request) ? flowError(500, 'internal server error') : undefined));
    expect(await round()).toMatchObject({ undecided: 1, signedOut: 1 });
    expect(node.requests.at(-1).path).toBe('/v1/scripts?block_height=4');
  });
});

describe('nobody is signed out by', () => {
  const onCalls = (answer) => (call, response) => (call.method === 'eth_call' ? answer(call, response) : honest(call));
  it.each([
    ['an outage', down],
    ['a rate limit', onCalls((_, response) => void response.writeHead(429).end())],
    ['a rate limit in JSON', onCalls(() => ({ error: { code: -32005, message: 'limit exceeded' } }))],
    ['a node that is still syncing', onCalls(() => ({ result: '0x' }))],
    ['a batch that reverts', onCalls(() => ({ error: { code: 3, message: 'execution reverted' } }))],
    ['an answer of zeros', onCalls(() => ({ result: toHex(0, { size: 320 }) }))],
    ['a node of another chain', onChain(1, down)],
  ])('%s', async (_, answer) => {
    const { rpc, addApp, round } = await start();
    const [app, keeper, seller] = [await addApp(), await holder(), await holder()];
    const [tokens] = [await app.signIn(keeper, SCOPE), await app.signIn(seller)];
    await sell(seller);
    rpc.answer = answer;
    expect(await round()).toMatchObject({
      undecided: 2,
      signedOut: 0,
      problems: [expect.stringContaining('eip155:8453')],
    });
    rpc.answer = honest;
    expect((await refresh(app, tokens)).status).toBe(200);
    expect(await round()).toMatchObject({ undecided: 0, signedOut: 1 });
  });

  it('a node that has yet to see the purchase', async () => {
    const { rpc, spare, addApp, round } = await start();
    const before = await base.client.getBlockNumber({ cacheTime: 0 });
    await (await addApp()).signIn(await holder());
    rpc.answer = stuckAt(before);
    expect(await round()).toMatchObject({ undecided: 1, signedOut: 0 });
    spare.answer = honest;
    expect(await round()).toMatchObject({ undecided: 0, signedOut: 0 });
  });

  it('a block from before the sign-in, where no other block was seen', async () => {
    const { provider, rpc, addApp, round } = await start();
    const before = await base.client.getBlockNumber({ cacheTime: 0 });
    provider.advance(10 * MINUTE);
    rpc.answer = (call, response) => (call.method === 'eth_getBlockByNumber' ? down(call, response) : honest(call));
    await (await addApp()).signIn(await holder());
    rpc.answer = stuckAt(before);
    expect(await round()).toMatchObject({ undecided: 1, signedOut: 0 });
  });
});

describe('the setting', () => {
  it('leaves an app from 1.0.0 as it was until it is set, and then reaches its earlier sign-ins', async () => {
    const { provider, rpc, addApp, round } = await start({ gating: {} });
    const [app, seller] = [await addApp({ backchannelLogoutUri: undefined }), await holder()];
    const tokens = await app.signIn(seller, SCOPE);
    await sell(seller);
    expect(await round()).toMatchObject({ checked: 0 });
    expect(rpc.calls.map(({ method }) => method)).not.toContain('eth_getBlockByNumber');

    await provider.restart({ gating: { recheckSeconds: 604_800 } });
    expect(await round()).toMatchObject({ signedOut: 1 });
    await holder(1, seller);
    expect((await refresh(app, tokens)).body.error).toBe('invalid_grant');
  });

  it('turns rechecks off at 0', async () => {
    const { addApp, round } = await start({ gating: { recheckSeconds: 0 } });
    await (await addApp()).signIn(await holder());
    expect(await round()).toMatchObject({ checked: 0 });
  });

  it('has the server run rounds by itself, which doctor and the console show', async () => {
    const admin = ethereumWallet();
    const { provider, rpc, addApp } = await start({ gating: { recheckSeconds: 1 }, admins: [admin.address] });
    const [app, seller] = [await addApp(), await holder()];
    const [{ id_token }] = [await app.signIn(seller), await app.signIn(await holder())];
    await sell(seller);
    await expect.poll(() => receiver.sidsOf(seller.id), { timeout: 15_000 }).toEqual([decodeJwt(id_token).sid]);

    rpc.answer = down;
    await expect.poll(() => provider.logs.some(({ undecided }) => undecided), { timeout: 15_000 }).toBe(true);
    const words = /could not decide for 1 person, and left them signed in. eip155:8453: .* answered HTTP 502/;
    const { checks } = JSON.parse((await commandsIn(provider.home).run('doctor', '--json')).stdout);
    expect(checks).toContainEqual({ name: 'Rechecks', status: 'warning', detail: expect.stringMatching(words) });
    expect((await (await openConsole(provider, admin)).open('/admin/groups')).text).toMatch(words);
  });
});

describe('of several instances', () => {
  it('one runs each round', async () => {
    const { provider, addApp } = await start();
    await (await addApp()).signIn(await holder());
    provider.advance(7 * DAY);
    const instances = [1, 2, 3].map(() => new Scheduler(provider.services));
    const rounds = async () => {
      await Promise.all(instances.map((instance) => instance.runIfDue()));
      return provider.logs.filter(({ checked }) => checked).length;
    };
    expect([await rounds(), await rounds()]).toEqual([1, 1]);
    provider.advance(7 * DAY);
    expect(await rounds()).toBe(2);
  });

  it('another runs the round that one was stopped in', async () => {
    const { provider, rpc, addApp } = await start();
    const seller = await holder();
    await (await addApp()).signIn(seller);
    await sell(seller);
    provider.advance(7 * DAY);
    const first = new Scheduler(provider.services);
    const stop = first.start();
    rpc.answer = (call) => {
      stop();
      return honest(call);
    };
    await first.runIfDue();
    expect(provider.logs.filter(({ checked }) => checked)).toEqual([]);
    rpc.answer = honest;
    await new Scheduler(provider.services).runIfDue();
    await expect.poll(() => receiver.sidsOf(seller.id), { timeout: 15_000 }).toHaveLength(1);
  });

  it('two that overlap sign someone out once, with one webhook', async () => {
    const hooks = await startWebhookReceiver();
    onTestFinished(hooks.close);
    const hook = hooks.hook({ events: ['groups.changed'] });
    const { addApp, round } = await start({ webhooks: [hook], privateOrigins: [hooks.origin] });
    const seller = await holder();
    const { sid } = (await (await addApp()).signIn(seller)).claims();
    await sell(seller);
    await Promise.all([round(), round()]);
    expect(receiver.sidsOf(seller.id)).toEqual([sid]);
    expect(hooks.eventsAt(hook)).toMatchObject([{ data: { sub: seller.id, removed: ['members'], earned: true } }]);
  });
});
