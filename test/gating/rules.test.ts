import fc from 'fast-check';
import { encodeFunctionData, keccak256, parseAbiItem, parseEther, toHex } from 'viem';
import { afterAll, afterEach, describe, expect, it } from 'vitest';
import { ViewFunction } from '../../src/domain/wallets/ethereum/view-function.ts';
import { startAnvil } from '../support/anvil.ts';
import { commandsIn } from '../support/command.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { compiled } from '../support/contracts.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';
import { installSafe } from '../support/safe.ts';
import { startSolanaNode, TOKEN_PROGRAMS } from '../support/solana-node.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const [base, optimism, solana, flow] = await Promise.all([
  startAnvil(8453),
  startAnvil(10),
  startSolanaNode(),
  startFlowNode(),
]);
const admin = ethereumWallet();
const provider = await startProvider({
  rateLimit: { enabled: false },
  admins: [admin.address],
  ethereum: { chains: { 8453: { rpcUrls: [base.url] }, 10: { rpcUrls: [optimism.url] } } },
  solana: { rpcUrls: [solana.url] },
  flow: { accessNodes: [flow.url] },
});
afterAll(() => Promise.all([provider.close(), base.stop(), optimism.stop(), solana.close(), flow.close()]));
afterEach(() => {
  solana.intercept = undefined;
});

const { gates, wallets } = provider.services;
const [club, coin, art, editions] = [
  await base.deploy(compiled('Club')),
  await base.deploy(compiled('Coin')),
  await base.deploy(compiled('Collection')),
  await base.deploy(compiled('Editions')),
];
const newSafe = await installSafe(base);
const safe = await (await newSafe([admin])).deploy();
const points = await solana.createMint(TOKEN_PROGRAMS['Token-2022'], 2, 'Points');
const tokenAccount = await points.give(solanaWallet().address, 1);

const on = ({ address }) => ({ chainId: 8453, contract: address });
const call = (declaration, args, more) => ({ type: 'call', ...on(club), function: declaration, args, ...more });
const staked = (more = {}) =>
  call('function staked(address) view returns (uint256)', ['$wallet'], { min: '5', ...more });
const HAS_ROLE = 'hasRole(bytes32 role, address account) external view returns (bool)';
const ROLE = keccak256(toHex('EDITOR'));
let serial = 0;

const newGroup = async (...rules) => (await gates.set({ group: `group ${++serial}`, rules })).group;

async function statusesOf(rule, ...people) {
  const app = await provider.addApp({ allowedGroups: [await newGroup(rule)] });
  return Promise.all(people.map(async (wallet) => (await (await app.begin()).tryWallet(wallet)).status));
}

async function earnTogether(rule, ...people) {
  const parsed = people.map(({ id }) => wallets.parse(id));
  return (await gates.earnedBy(parsed, [await newGroup(rule)])).length > 0;
}

async function member(functionName, ...args) {
  const wallet = ethereumWallet();
  await club.write(functionName, wallet.address, ...args);
  return wallet;
}

describe('a group is earned by', () => {
  it('the native coin, to the last wei', async () => {
    const [rich, short] = [ethereumWallet(), ethereumWallet()];
    await base.send({ to: rich.address, value: parseEther('1.5') });
    await base.send({ to: short.address, value: parseEther('1.5') - 1n });
    const rule = { type: 'native', chainId: 8453, min: '1.5' };
    expect(await statusesOf(rule, rich, short, ethereumWallet(), solanaWallet())).toEqual([200, 403, 403, 403]);
    expect(await statusesOf({ ...rule, chainId: 10 }, rich)).toEqual([403]);
  });

  it('a stake', async () => {
    expect(await statusesOf(staked(), await member('stake', 5), await member('stake', 4))).toEqual([200, 403]);
  });

  it("one wallet's result, unless the rule adds them up", async () => {
    const two = [await member('stake', 3), await member('stake', 2)];
    expect(await earnTogether(staked(), ...two)).toBe(false);
    expect(await earnTogether(staked({ min: 3 }), ...two)).toBe(true);
    expect(await earnTogether(staked({ sum: true }), ...two)).toBe(true);
  });

  it('a role, or being the address that a function returns', async () => {
    const people = [await member('appoint', ROLE), await member('appoint', keccak256('0x'))];
    expect(await statusesOf(call(HAS_ROLE, [ROLE, '$wallet'], { equals: true }), ...people)).toEqual([200, 403]);
    const chair = call('chair() view returns (address)', undefined, { equals: '$wallet' });
    expect(await statusesOf(chair, ...people)).toEqual([403, 200]);
  });

  it('a signed number, which is not huge when it is negative', async () => {
    const karma = (more) => call('karma(address) view returns (int128)', ['$wallet'], more);
    const people = [await member('rate', 1), await member('rate', -1)];
    expect(await statusesOf(karma({ min: 1 }), ...people)).toEqual([200, 403]);
    expect(await statusesOf(karma({ equals: -1 }), ...people)).toEqual([403, 200]);
  });

  it('the first result of a function that takes a string and an array', async () => {
    const rule = call('weight(string, address[]) view returns (uint256, bool)', ['gold', '["$wallet"]'], { min: 8 });
    expect(await statusesOf(rule, await member('stake', 2), await member('stake', 1))).toEqual([200, 403]);
  });

  it('no call that reverts, whatever the rule wants it to equal', async () => {
    const rule = call('costly(address) view returns (uint256)', ['$wallet'], { equals: 0 });
    expect(await statusesOf(rule, await member('stake', 13))).toEqual([503]);
  });

  it("a Safe's present owners", async () => {
    const [first, second, next] = [ethereumWallet(), ethereumWallet(), ethereumWallet()];
    const treasury = await (await newSafe([first, second])).deploy();
    await treasury.replaceFirstOwner(next);
    expect(await statusesOf({ type: 'safe-owner', ...on(treasury) }, first, second, next)).toEqual([403, 200, 200]);
  });

  it.each(Object.entries(TOKEN_PROGRAMS))(
    "a token of Solana's %s program, over all token accounts",
    async (_, program) => {
      const [gold, lead] = [await solana.createMint(program, 6), await solana.createMint(program, 6)];
      const [holder, short] = [solanaWallet(), solanaWallet()];
      for (const amount of [4_000_000, 6_000_000]) await gold.give(holder.address, amount);
      await gold.give(short.address, 9_999_999);
      await lead.give(short.address, 10_000_000);
      const rule = { type: 'spl-token', mint: gold.mint, min: '10' };
      expect(await statusesOf(rule, holder, short, solanaWallet(), admin)).toEqual([200, 403, 403, 403]);
    },
  );

  it("no Solana node's error, and no token account of someone else", async () => {
    const [holder, stranger] = [solanaWallet(), solanaWallet()];
    await points.give(holder.address, 100);
    const group = await newGroup({ type: 'spl-token', mint: points.mint, min: '1' });
    for (const intercept of [
      () => ({ error: { code: 429, message: 'Too many requests' } }),
      ({ method, params }) => solana.answer({ method, params: params.with(0, holder.address) }),
    ]) {
      solana.intercept = intercept;
      expect((await gates.test(group, stranger.address)).earned).toBeNull();
    }
  });
});

describe('an admin', () => {
  const spl = (mint, more = {}) => ({ type: 'spl-token', mint, min: '1', ...more });
  it.each([
    ['a contract of another chain', staked({ chainId: 10 }), /no contract at .* on OP Mainnet.* There is one on Base/],
    ['a mistyped contract', staked(on(admin)), 'There is no contract at'],
    ['a chain with no RPC', { type: 'native', chainId: 56, min: 1 }, 'ethereum.chains.56.rpcUrls'],
    ['less than a wei', { type: 'native', chainId: 10, min: `0.${'0'.repeat(18)}1` }, 'finer than the 18 decimals'],
    ['a mistyped function', staked({ function: 'stakd(address) view returns (uint256)' }), /did not answer "stakd/],
    ['a mistyped type', staked({ function: 'staked(adress) view returns (uint256)' }), 'not a function as Solidity'],
    ['no result', staked({ function: 'staked(address)' }), 'Say what it returns'],
    ['a function that writes', staked({ function: 'staked(address) returns (uint256)' }), 'Only a view or pure'],
    [
      'a result that is text',
      staked({ function: 'staked(address) view returns (string)' }),
      'must be a number, a bool',
    ],
    ['an argument too many', staked({ args: ['$wallet', '1'] }), 'staked takes 1, and the rule gives 2'],
    ['a rule that ignores the wallet', staked({ args: [admin.address] }), 'the same for everyone'],
    ['both min and equals', staked({ equals: '5' }), 'either min or equals'],
    ['neither', staked({ min: undefined }), 'either min or equals'],
    ['a fraction of a raw result', staked({ min: '1.5' }), 'no decimal point'],
    ['a sum of yes and no', staked({ min: undefined, equals: '5', sum: true }), 'can be added up'],
    ["a role's name", call(HAS_ROLE, ['EDITOR', '$wallet'], { equals: 'true' }), /"EDITOR" .* 64 hex digits/],
    ['yes for true', call(HAS_ROLE, [ROLE, '$wallet'], { equals: 'yes' }), 'equals: "yes" is not of the type bool'],
    ['a least truth', call(HAS_ROLE, [ROLE, '$wallet'], { min: 1 }), 'hasRole returns no number'],
    ['a coin as a Safe', { type: 'safe-owner', ...on(coin) }, 'did not answer as a Safe does'],
    ['a Safe as a coin', { type: 'erc20', ...on(club), min: 1 }, 'contract of another kind'],
    ['a mint that is no address', spl('0x12'), 'rules.0.mint'],
    ['a mint that is not there', spl(solanaWallet().address), 'There is no account'],
    ['a token account as a mint', spl(tokenAccount), `Its mint is ${points.mint}`],
    ['a program as a mint', spl(TOKEN_PROGRAMS.Token), "is not a token's mint"],
    ["a mint's wrong decimals", spl(points.mint, { decimals: 9 }), 'has 2 decimals, not 9'],
  ])('is told of %s, and nothing is saved', async (_, rule, advice) => {
    const error = await gates.set({ group: 'mistake', rules: [rule] }).catch((error) => error);
    expect(error.message).toMatch(advice);
    expect(error.status).toBe(400);
    expect(await gates.find('mistake')).toBeUndefined();
  });

  it('is told which of several rules is wrong', async () => {
    await expect(newGroup(staked(), staked(on(admin)))).rejects.toThrow('Rule 2: There is no contract');
  });

  it('adds, tests and inspects on the command line', async () => {
    const { json, run } = commandsIn(provider.home);
    const contract = ['--chain-id', '8453', '--contract'];
    const role = ['--function', HAS_ROLE, '--arg', ROLE, '--arg', '$wallet', '--equals', 'true'];
    await json('gates', 'add', 'cli', 'call', ...contract, club.address, ...role);
    await json('gates', 'add', 'cli', 'safe-owner', ...contract, safe.address, '--name', 'Treasury');
    await json('gates', 'add', 'cli', 'native', '--chain-id', '10', '--min', '2', '--name', 'ETH');
    await json('gates', 'add', 'cli', 'spl-token', '--mint', points.mint, '--min', '0.5');
    expect(
      (await json('gates', 'test', 'cli', admin.address)).rules.map(({ needs, found }) => `${needs}. ${found}`),
    ).toEqual([
      `a result of true from the function hasRole of ${club.address} on Base. The function returns another value.`,
      `to be an owner of the Safe Treasury (${safe.address} on Base). It is an owner.`,
      'at least 2 ETH on OP Mainnet. It holds 0.',
      `at least 0.5 of the token ${points.mint} on Solana. It is a wallet of another chain.`,
    ]);
    expect((await run('gates', 'inspect', coin.address)).stdout).toMatch(
      /erc20 +Coin \(COIN\) on Base, with 6 decimals/,
    );
    const { checks } = JSON.parse((await run('doctor', '--json')).stdout);
    expect(checks).toContainEqual(expect.objectContaining({ name: 'Solana', status: 'ok' }));
  });

  it('has each Flow rule run once by doctor', async () => {
    const contract = 'A.01cf0e2f2f715450.Moments.Collection';
    flow.setHolding('0x0000000000000000', contract, 1);
    const name = `Gate ${await newGroup({ type: 'flow-nft', contract })}, rule 1`;
    const findings = async () => JSON.parse((await commandsIn(provider.home).run('doctor', '--json')).stdout).checks;
    expect(await findings()).toContainEqual({ name, status: 'ok', detail: 'It ran on its chain.' });
    const body = { code: 400, message: 'failed to execute script:\nerror: cannot find type' };
    flow.intercept(({ path }) => (path.includes('scripts') ? { status: 400, body } : undefined));
    expect(await findings()).toContainEqual({
      name,
      status: 'failed',
      detail: expect.stringContaining('cannot find type'),
    });
    flow.recover();
  });

  it('learns from the API what is at an address', async () => {
    const ask = callWith(provider, await newToken(provider, 'api'));
    const found = async (text) => Object.values((await ask('GET', `/contracts/${encodeURIComponent(text)}`)).body)[0];
    flow.setHolding('0x0000000000000000', 'A.0ae53cb6e3f42a79.FlowToken.Vault', 1);
    for (const [text, expected] of [
      [
        `https://basescan.org/token/${coin.address.toLowerCase()}#code`,
        { type: 'erc20', ...on(coin), name: 'Coin', symbol: 'COIN', decimals: 6 },
      ],
      [art.address, { type: 'erc721', ...on(art), name: 'Collection', symbol: 'ART' }],
      [editions.address, { type: 'erc1155', ...on(editions) }],
      [safe.address, { type: 'safe-owner', ...on(safe) }],
      [club.address, { type: 'call', ...on(club) }],
      [points.mint, { type: 'spl-token', mint: points.mint, name: 'Points', decimals: 2 }],
      [
        'A.0ae53cb6e3f42a79.FlowToken',
        { type: 'flow-token', contract: 'A.0ae53cb6e3f42a79.FlowToken.Vault', name: 'FlowToken' },
      ],
    ]) {
      expect(await found(text)).toEqual([expected]);
    }
    expect((await ask('GET', `/contracts/${admin.address}`)).body.error_description).toContain('on OP Mainnet or Base');
  });

  it('builds a rule in the console from a pasted address, and tests it before saving', async () => {
    const { send } = await openConsole(provider, admin);
    const { text } = await send('/admin/new-group', { group: 'built', pasted: coin.address, find: '' });
    expect(text).toMatch(/Rule 1: ERC-20 balance.*Found: Coin \(COIN\) on Base, with 6 decimals/s);
    expect((await send('/admin/new-group', { pasted: 'usdc', find: '' })).text).toContain('a Solana mint');

    await coin.write('mint', admin.address, 2_500_000);
    const rule = Object.entries({ type: 'erc20', ...on(coin), min: '2' }).map(([name, value]) => [
      `rules.0.${name}`,
      value,
    ]);
    const form = { group: 'built', match: 'any', ...Object.fromEntries(rule), address: admin.address, test: '' };
    expect((await send('/admin/new-group', form)).text).toMatch(/This wallet earns the group.*It holds 2\.5\./s);
    expect(await gates.find('built')).toBeUndefined();
  });
});

describe("a function's arguments", () => {
  it('are encoded as viem encodes them', () => {
    const declaration = 'function f(address, int64, (uint256, string)[], bytes, bool) view returns (uint256)';
    const values = fc.tuple(
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      fc.array(fc.tuple(fc.bigInt(0n, 2n ** 256n - 1n), fc.string())),
      fc.uint8Array().map((bytes) => toHex(bytes)),
      fc.boolean(),
    );
    const property = fc.property(values, (args) => {
      const written = args.map((arg) =>
        Array.isArray(arg) ? JSON.stringify(arg.map((pair) => pair.map(String))) : String(arg),
      );
      const expected = encodeFunctionData({ abi: [parseAbiItem(declaration)], args: [admin.address, ...args] });
      return new ViewFunction(declaration, ['$wallet', ...written]).dataFor(admin.address) === expected;
    });
    fc.assert(property, { seed: 1 });
  });

  it('are encoded or refused with a reason, whatever their text', () => {
    const types = fc.constantFrom('uint8', 'int8', 'address', 'bool', 'bytes2', 'uint256[2]', '(bool, uint8)');
    const property = fc.property(types, fc.oneof(fc.string(), fc.json(), fc.bigInt().map(String)), (type, text) => {
      try {
        new ViewFunction(`f(${type}) view returns (bool)`, [text]).dataFor(admin.address);
      } catch (error) {
        expect(error.message).toMatch(/^args: /);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
