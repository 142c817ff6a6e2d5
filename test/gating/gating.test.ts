import { decodeJwt } from 'jose';
import { toHex } from 'viem';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { newLink } from '../../src/domain/accounts/accounts.ts';
import { WALLETS } from '../../src/domain/accounts/tables.ts';
import { isListed } from '../../src/features/gates/lists.ts';
import { SECOND } from '../../src/lib/clock.ts';
import { startAnvil } from '../support/anvil.ts';
import { compiled } from '../support/contracts.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';
import { installSafe } from '../support/safe.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const [base, optimism, flow] = await Promise.all([startAnvil(8453), startAnvil(10), startFlowNode()]);
const provider = await startProvider({
  rateLimit: { enabled: false },
  ethereum: {
    chains: { 8453: { rpcUrls: [base.url] }, 10: { rpcUrls: [optimism.url] }, 137: { rpcUrls: [flow.url] } },
  },
  flow: { accessNodes: [flow.url] },
});
afterAll(() => Promise.all([provider.close(), base.stop(), optimism.stop(), flow.close()]));
beforeEach(() => flow.recover());

const { gates, accounts, resources, wallets } = provider.services;
const coin = await base.deploy(compiled('Coin'));
const art = await base.deploy(compiled('Collection'));
const editions = await base.deploy(compiled('Editions'));
const on = ({ address }, chainId = 8453) => ({ chainId, contract: address });
const coins = (min, more = {}) => ({ type: 'erc20', ...on(coin), min, ...more });
const nft = { type: 'erc721', ...on(art) };
const listOf = (...members) => ({ type: 'addresses', addresses: members.map(({ id }) => id) });

const [MOMENTS, FLOW] = ['A.01cf0e2f2f715450.Moments.Collection', 'A.0ae53cb6e3f42a79.FlowToken.Vault'];
for (const type of [MOMENTS, FLOW]) flow.setHolding('0x0000000000000000', type, 1);
const moment = { type: 'flow-nft', contract: MOMENTS };
const flowHolder = (type = MOMENTS, amount = '1') => {
  const wallet = flow.createWallet();
  flow.setHolding(wallet.address, type, amount);
  return wallet;
};
const breakHoldings = () =>
  flow.intercept(({ path }) => (path.includes('scripts') ? { status: 502, body: '' } : undefined));
const scriptCalls = () => flow.requests.filter(({ path }) => path.includes('scripts')).length;

const SCOPE = { scope: 'openid groups offline_access' };
const outliveCache = () => provider.advance(30 * SECOND);
let serial = 0;

async function newGroup(rules, match?) {
  return (await gates.set({ group: `group ${++serial}`, rules, match })).group;
}

async function gatedApp(rules, match?) {
  const group = await newGroup(rules, match);
  return { group, ...(await provider.addApp({ allowedGroups: [group] })) };
}

const attempt = async (app, wallet) => (await app.begin(SCOPE)).tryWallet(wallet);
const statusesOf = (app, ...people) => Promise.all(people.map(async (wallet) => (await attempt(app, wallet)).status));
const refresh = (app, { refresh_token }) => app.post('/token', { grant_type: 'refresh_token', refresh_token });

async function holderOf(contract, ...args) {
  const wallet = ethereumWallet();
  await contract.write('mint', wallet.address, ...args);
  return wallet;
}

/** Puts wallets on one account, as the account page does after their proofs. */
async function link(first, ...others) {
  await accounts.signIn(wallets.parse(first.id));
  await accounts.update(first.id, (account, transaction) => {
    for (const { id } of others) transaction.put(WALLETS, id, { state: 'linked', sub: first.id });
    return { ...account, wallets: [...account.wallets, ...others.map(({ id }) => newLink(wallets.parse(id), 0))] };
  });
}

async function giveAway(wallet, contract, functionName, ...args) {
  const { address } = wallet;
  await base.client.setBalance({ address, value: 10n ** 18n });
  await base.client.impersonateAccount({ address });
  const hash = await base.client.writeContract({ ...contract, account: address, chain: null, functionName, args });
  await base.client.waitForTransactionReceipt({ hash });
}

describe('a group is earned by', () => {
  it('an ERC-20 balance, to the last decimal, beyond what a number can hold', async () => {
    const app = await gatedApp([coins('9007199254740993.000001')]);
    const exact = 9007199254740993000001n;
    expect(await statusesOf(app, await holderOf(coin, exact), await holderOf(coin, exact - 1n))).toEqual([200, 403]);
  });

  it('an NFT of a collection, and stands in the ID token and at userinfo', async () => {
    const app = await gatedApp([nft]);
    const tokens = await app.signIn(await holderOf(art, ++serial), SCOPE);
    expect(tokens.claims().groups).toEqual([app.group]);
    expect((await app.userinfo(tokens.access_token)).groups).toEqual([app.group]);
  });

  it('one id of an ERC-1155, and no other', async () => {
    const id = 2n ** 255n;
    const app = await gatedApp([{ type: 'erc1155', ...on(editions), id: toHex(id), min: 2 }]);
    const people = [await holderOf(editions, id, 2), await holderOf(editions, id, 1), await holderOf(editions, 7, 2)];
    expect(await statusesOf(app, ...people)).toEqual([200, 403, 403]);
  });

  it('a Flow NFT', async () => {
    const app = await gatedApp([moment]);
    expect(await statusesOf(app, flowHolder(), flow.createWallet(), ethereumWallet())).toEqual([200, 403, 403]);
  });

  it('more Flow NFTs, after a rule that needed fewer has stopped counting', async () => {
    const wallet = flowHolder(MOMENTS, '3');
    for (const [min, status] of Object.entries({ 1: 200, 3: 200, 4: 403 })) {
      expect(await statusesOf(await gatedApp([{ ...moment, min }]), wallet)).toEqual([status]);
    }
    expect((await gates.test(await newGroup([moment]), wallet.address)).rules[0].found).toBe('It holds at least 1.');
  });

  it('a Flow balance', async () => {
    const app = await gatedApp([{ type: 'flow-token', contract: 'A.0ae53cb6e3f42a79.FlowToken', min: '2.5' }]);
    expect(await statusesOf(app, flowHolder(FLOW, '2.5'), flowHolder(FLOW, '2.49999999'))).toEqual([200, 403]);
  });

  it('a place on a list, for any kind of wallet', async () => {
    const members = [ethereumWallet(), flow.createWallet(), solanaWallet()];
    const addresses = [members[0].address.toLowerCase(), members[1].address.slice(2), members[2].address];
    const app = await gatedApp([{ type: 'addresses', addresses }]);
    expect(await statusesOf(app, ...members, ethereumWallet())).toEqual([200, 200, 200, 403]);
  });

  it('any of its rules, or all of them', async () => {
    const [both, listed, holder] = [await holderOf(coin, 1e6), ethereumWallet(), await holderOf(coin, 1e6)];
    const people = [both, listed, holder, ethereumWallet()];
    const rules = [coins(1), listOf(both, listed)];
    expect(await statusesOf(await gatedApp(rules, 'any'), ...people)).toEqual([200, 200, 200, 403]);
    expect(await statusesOf(await gatedApp(rules, 'all'), ...people)).toEqual([200, 403, 403, 403]);
  });

  it('all linked wallets together, across chains', async () => {
    const app = await gatedApp([coins(10), moment], 'all');
    const [signer, half, otherHalf] = [solanaWallet(), await holderOf(coin, 5e6), await holderOf(coin, 5e6)];
    await link(signer, half, otherHalf, flowHolder());
    expect(await statusesOf(app, signer)).toEqual([200]);
  });

  it('no more than an address holds, when it is linked both as a key and as a contract', async () => {
    const half = await holderOf(coin, 5e6);
    await link(half, { id: `eip155:8453:${half.address}` });
    expect(await statusesOf(await gatedApp([coins(10)]), half)).toEqual([403]);
  });

  it('no more than was held at one moment, when tokens move to a wallet that is linked next', async () => {
    const app = await gatedApp([coins(10)]);
    const [first, next] = [await holderOf(coin, 5e6), ethereumWallet()];
    expect(await statusesOf(app, first)).toEqual([403]);
    await giveAway(first, coin, 'transfer', next.address, 5e6);
    await link(first, next);
    expect(await statusesOf(app, first)).toEqual([403]);
  });

  it('no Flow wallet of another network', async () => {
    const onTestnet = { kind: 'flow', address: flowHolder().address };
    const group = await newGroup([moment]);
    expect(await gates.earnedBy([{ ...onTestnet, id: `flow:testnet:${onTestnet.address}` }], [group])).toEqual([]);
  });

  it('a contract account on its own chain alone', async () => {
    const safe = await (await (await installSafe(base))([ethereumWallet()])).deploy();
    const elsewhere = await optimism.deploy(compiled('Coin'));
    for (const token of [coin, elsewhere]) await token.write('mint', safe.address, 1e6);
    const gatesAndStatuses = [
      [coins(1), 200],
      [coins(1, on(elsewhere, 10)), 403],
      [listOf(safe), 200],
      [listOf({ id: safe.address }, { id: `eip155:10:${safe.address}` }), 403],
    ];
    for (const [rule, status] of gatesAndStatuses)
      expect(await statusesOf(await gatedApp([rule]), safe)).toEqual([status]);
  });
});

describe('an app', () => {
  it('is shown only the groups that concern it, and no other is looked up', async () => {
    const wallet = flowHolder();
    const [shown] = [await newGroup([listOf(wallet)]), await newGroup([listOf(wallet)]), await newGroup([moment])];
    const before = scriptCalls();
    const tokens = await (await provider.addApp({ shownGroups: [shown] })).signIn(wallet, SCOPE);
    expect(tokens.claims().groups).toEqual([shown]);
    expect(scriptCalls()).toBe(before);
  });

  it("gets an API's scope for as long as the person holds the token", async () => {
    const resource = 'https://api.test';
    const scopes = [{ name: 'read' }, { name: 'write', groups: [await newGroup([coins(1)])] }];
    await resources.set({ audience: resource, scopes });
    const [app, wallet] = [await provider.addApp({ resources: [resource] }), await holderOf(coin, 1e6)];
    const tokens = await app.signIn(wallet, { scope: 'openid offline_access read write', resource });
    expect(decodeJwt(tokens.access_token).scope).toBe('read write');
    await giveAway(wallet, coin, 'transfer', base.account, 1);
    outliveCache();
    expect(decodeJwt((await app.refresh(tokens.refresh_token)).access_token).scope).toBe('read');
  });

  it('tells someone whom it refuses what they need, and lets them try another wallet', async () => {
    const member = ethereumWallet();
    const app = await gatedApp([coins('2.5', { name: 'COIN' }), listOf(member)]);
    const visit = await app.begin(SCOPE);
    expect((await visit.tryWallet(ethereumWallet())).body).toEqual({
      error: 'group_required',
      error_description: expect.stringContaining(
        `you need at least 2.5 of the token COIN (${coin.address} on Base) or a wallet on the list for ${app.group}.`,
      ),
    });
    expect((await visit.signIn(member)).claims().sub).toBe(member.id);
  });

  it('loses someone who sells, at refresh, at userinfo and in the browser', async () => {
    const id = ++serial;
    const [app, wallet, visitor] = [await gatedApp([nft]), await holderOf(art, id), provider.visitor()];
    const tokens = await app.signIn(wallet, SCOPE, visitor);
    await giveAway(wallet, art, 'transferFrom', wallet.address, base.account, id);
    outliveCache();
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    expect((await refresh(app, tokens)).body.error).toBe('invalid_grant');
    const silent = await app.begin({ ...SCOPE, prompt: 'none' }, visitor);
    expect([...silent.page.location.searchParams.keys()]).not.toContain('code');
    expect((await (await app.begin(SCOPE, visitor)).call('continue', { walletId: wallet.id })).body.error).toBe(
      'group_required',
    );
  });

  it('loses someone at once who is taken off a list', async () => {
    const wallet = ethereumWallet();
    const app = await gatedApp([listOf(wallet)]);
    const tokens = await app.signIn(wallet, SCOPE);
    await gates.set({ group: app.group, rules: [listOf(ethereumWallet())] });
    expect((await refresh(app, tokens)).body.error).toBe('invalid_grant');
  });

  it('costs one read of the chain for a whole sign-in', async () => {
    const app = await gatedApp([moment]);
    const before = scriptCalls();
    await app.userinfo((await app.signIn(flowHolder(), SCOPE)).access_token);
    expect(scriptCalls() - before).toBe(1);
  });
});

describe('when a chain cannot be reached', () => {
  it('a sign-in is told to try again, which then works with the same proof', async () => {
    const [wallet, visit] = [flowHolder(), await (await gatedApp([moment])).begin(SCOPE)];
    const proof = await visit.prove(wallet);
    breakHoldings();
    expect(await visit.call('verify', proof)).toMatchObject({ status: 503, body: { error: 'chain_unavailable' } });
    flow.recover();
    expect((await visit.finish(await visit.call('verify', proof))).claims().sub).toBe(wallet.id);
  });

  it('a refusal, unlike an outage, uses the proof up', async () => {
    const visit = await (await gatedApp([moment])).begin(SCOPE);
    const proof = await visit.prove(ethereumWallet());
    expect((await visit.call('verify', proof)).body.error).toBe('group_required');
    expect((await visit.call('verify', proof)).body.error).toBe('challenge_used');
  });

  it('a refresh and userinfo get 503, and the same tokens work afterwards', async () => {
    const group = await newGroup([moment]);
    // A public app's refresh tokens rotate, so one that was used up would be lost.
    const app = await provider.addApp({ allowedGroups: [group], public: true });
    const tokens = await app.signIn(flowHolder(), SCOPE);
    outliveCache();
    breakHoldings();
    expect((await refresh(app, tokens)).status).toBe(503);
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ cause: { status: 503 } });
    flow.recover();
    expect((await app.userinfo(tokens.access_token)).groups).toEqual([group]);
    expect((await app.refresh(tokens.refresh_token)).claims().groups).toEqual([group]);
  });

  it('a code gets 503, and can be redeemed afterwards', async () => {
    const app = await gatedApp([moment]);
    const visit = await app.begin(SCOPE);
    const { location } = await visit.follow(await visit.tryWallet(flowHolder()));
    outliveCache();
    breakHoldings();
    await expect(visit.redeem(location)).rejects.toMatchObject({ cause: { status: 503 } });
    flow.recover();
    expect((await visit.redeem(location)).claims().groups).toEqual([app.group]);
  });

  it('another rule may still settle it, either way', async () => {
    const [rich, poor] = [await holderOf(coin, 1e6), ethereumWallet()];
    await link(rich, flowHolder());
    await link(poor, flowHolder());
    const [any, all] = [await gatedApp([moment, coins(1)], 'any'), await gatedApp([moment, coins(1)], 'all')];
    breakHoldings();
    expect(await statusesOf(any, rich, poor)).toEqual([200, 503]);
    expect(await statusesOf(all, rich, poor)).toEqual([503, 403]);
  });

  it('a contract that has gone is an outage, and not a balance of zero', async () => {
    const token = await base.deploy(compiled('Coin'));
    const app = await gatedApp([coins(1, on(token))]);
    await base.client.setCode({ address: token.address, bytecode: '0x' });
    expect(await statusesOf(app, ethereumWallet())).toEqual([503]);

    const onFlow = await gatedApp([moment]);
    const noSuchType = { status: 200, body: btoa('{"type":"Optional","value":null}') };
    flow.intercept(({ path }) => (path.includes('scripts') ? noSuchType : undefined));
    expect(await statusesOf(onFlow, flowHolder())).toEqual([503]);
  });

  it('an admin can still edit a list beside a token rule', async () => {
    const group = await newGroup([moment, listOf(ethereumWallet())]);
    const rules = [(await gates.find(group)).rules[0], listOf(ethereumWallet())];
    breakHoldings();
    await gates.set({ group, rules });
    expect((await gates.find(group)).rules).toEqual(rules);
  });
});

describe('an admin', () => {
  it.each([
    ['a chain with no RPC', coins(1, { chainId: 56 }), 'ethereum.chains.56.rpcUrls'],
    ['a chain that is down', coins(1, { chainId: 137, decimals: 6 }), 'cannot be reached'],
    ['an address with no contract', coins(1, on(ethereumWallet())), 'There is no contract at'],
    ['wrong decimals', coins(1, { decimals: 18 }), 'has 6 decimals, not 18'],
    ['an amount finer than the token', coins('0.0000001'), 'finer than the 6 decimals'],
    ['an amount of nothing', coins('0.0'), 'rules.0.min'],
    ['a thousands separator', coins('1,000'), 'rules.0.min'],
    ['a number that has lost digits', coins(2 ** 53 + 2), 'rules.0.min'],
    ['an NFT as a coin', coins(1, on(art)), 'gave no decimals'],
    ['a coin as an NFT', { ...nft, ...on(coin) }, 'Use the type erc20'],
    ['an id that is a word', { type: 'erc1155', ...on(editions), id: 'gold' }, 'rules.0.id'],
    ['a Flow contract that is not there', { ...moment, contract: 'A.01cf0e2f2f715450.Typo' }, 'Typo.Collection is not'],
    ['a name on a list', listOf({ id: 'alice.eth' }), '"alice.eth" is not'],
  ])('is told of %s, and nothing is saved', async (_, rule, advice) => {
    await expect(gates.set({ group: 'mistake', rules: [rule] })).rejects.toThrow(advice);
    expect(await gates.find('mistake')).toBeUndefined();
  });

  it('cannot make "all" of no rules, which everyone would meet', async () => {
    await expect(newGroup([], 'all')).rejects.toThrow('at least one rule');
  });

  it('tests an address, and reads what each rule found', async () => {
    const wallet = await holderOf(coin, 1_500_000);
    const group = await newGroup([coins(2), moment, listOf(wallet)], 'all');
    expect(await gates.test(group, wallet.address)).toMatchObject({
      earned: false,
      rules: [
        { met: false, found: 'It holds 1.5.' },
        { met: false, needs: `an NFT from ${MOMENTS} on Flow`, found: 'It is a wallet of another chain.' },
        { met: true, found: 'It is on the list.' },
      ],
    });
    const moments = await newGroup([moment]);
    breakHoldings();
    expect(await gates.test(moments, flowHolder().id)).toMatchObject({ earned: null, rules: [{ met: null }] });
  });

  it('keeps a long list whole, and removes it without a trace', async () => {
    const addresses = Array.from({ length: 1000 }, (_, at) => `flow:emulator:${toHex(at, { size: 8 })}`);
    const { group, rules } = await gates.set({ group: 'long', rules: [{ type: 'addresses', addresses }] });
    expect((await gates.find(group)).rules[0].addresses).toEqual(addresses);
    expect(await gates.list()).toContainEqual({ group, match: 'any', rules: [{ ...rules[0], count: 1000 }] });
    for (const id of addresses.slice(0, 20)) expect((await gates.test(group, id)).earned).toBe(true);
    await gates.remove(group);
    expect(await gates.earnedBy([wallets.parse(addresses[0])], [group])).toEqual([]);
    await expect(gates.remove(group)).rejects.toMatchObject({ code: 'not_found' });
    await expect(isListed(provider.services.store, rules[0], addresses[0])).rejects.toMatchObject({ status: 503 });
    for await (const { key } of provider.services.store.backend.snapshot()) expect(key).not.toContain(rules[0].listId);
  });
});
