import { encodeAbiParameters, getContractAddress, pad, serializeErc6492Signature, toHex, zeroAddress } from 'viem';
import { privateKeyToAccount } from 'viem/accounts';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { readEnsProfile } from '../../../src/domain/wallets/ethereum/ens.ts';
import { itemBalance, readDecimals, readWord, tokenBalance } from '../../../src/domain/wallets/ethereum/holdings.ts';
import { Profiles } from '../../../src/domain/wallets/ethereum/profiles.ts';
import { startAnvil } from '../../support/anvil.ts';
import { compiled } from '../../support/contracts.ts';
import { installEns } from '../../support/ens.ts';
import { ethereumVerifier, NOW } from '../../support/ethereum-verifier.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { down, forwardTo, hang, rpcServer } from '../../support/rpc-server.ts';
import { installSafe } from '../../support/safe.ts';

// Everything that reads contracts is in this one file, to share the chains.
let mainnet, base, newSafe, newBaseSafe, ens;
beforeAll(async () => {
  [mainnet, base] = await Promise.all([startAnvil(1), startAnvil(8453)]);
  [newSafe, newBaseSafe] = await Promise.all([installSafe(mainnet), installSafe(base)]);
  ens = await installEns(mainnet);
});
afterAll(() => Promise.all([mainnet?.stop(), base?.stop()]));

const connected = () => ethereumVerifier({ 1: mainnet.url, 8453: base.url });
const signIn = (wallet, terms?) => connected().signIn(wallet, terms);
const [ann, bob, eve] = [ethereumWallet(), ethereumWallet(), ethereumWallet()];
const REFUSED = { code: 'invalid_signature', status: 401 };

describe('a Safe', () => {
  const signedBy = (safe, options) => ({ ...safe, sign: (message) => safe.sign(message, options) });

  it('signs in with two of two owners, as a person of its own chain', async () => {
    const safe = await (await newBaseSafe([ann, bob])).deploy();
    const { address } = safe;
    expect(await signIn(safe)).toEqual({
      id: `eip155:8453:${address}`,
      kind: 'ethereum',
      address,
      contractChainId: 8453,
    });
  });

  it('is refused with one of two owners, or with a stranger for the other', async () => {
    const safe = await (await newSafe([ann, bob])).deploy();
    await expect(signIn(signedBy(safe, { by: [ann] }))).rejects.toMatchObject(REFUSED);
    await expect(signIn(signedBy(safe, { by: [ann, eve] }))).rejects.toMatchObject(REFUSED);
  });

  it('signs in with 0x once it has approved the message on-chain, and not before', async () => {
    const safe = await (await newSafe([ann, bob])).deploy();
    const { challenge, verify } = connected();
    const issued = challenge({ address: safe.address, chainId: 1 });
    await expect(verify(issued, issued.message, '0x')).rejects.toMatchObject(REFUSED);
    await safe.approveOnChain(issued.message);
    expect(await verify(issued, issued.message, '0x')).toMatchObject({ id: safe.id, contractChainId: 1 });
  });

  it('signs in before it is deployed, with its owners alone, and is the same person afterwards', async () => {
    const safe = await newBaseSafe([ann, bob]);
    await expect(signIn(signedBy(safe, { by: [ann, eve] }))).rejects.toMatchObject(REFUSED);
    await expect(signIn(signedBy(safe, { wrapped: false }))).rejects.toMatchObject(REFUSED);
    const before = await signIn(safe);
    expect(before.id).toBe(safe.id);
    await safe.deploy();
    expect(await signIn(safe)).toEqual(before);
    expect(await signIn(signedBy(safe, { wrapped: true }))).toEqual(before);
  });

  it('shuts out a replaced owner, who is someone else on a chain where it is not deployed', async () => {
    const safe = await (await newSafe([ann], { salt: 1n })).deploy();
    await safe.replaceFirstOwner(bob);
    expect(await signIn(signedBy(safe, { by: [bob] }))).toMatchObject({ id: safe.id });
    await expect(signIn(safe)).rejects.toMatchObject(REFUSED);
    await expect(signIn(signedBy(safe, { wrapped: true }))).rejects.toMatchObject(REFUSED);

    const twin = await newBaseSafe([ann], { salt: 1n });
    expect(await signIn(twin)).toMatchObject({ id: `eip155:8453:${safe.address}` });
  });

  it('is asked about on the chain that the message names, and no other', async () => {
    const safe = await (await newSafe([ann])).deploy();
    await expect(signIn({ ...safe, chainId: 8453 })).rejects.toMatchObject(REFUSED);
  });

  it("is kept to the app's chains, even where it signs as a key does", async () => {
    const safe = await (await newSafe([ann])).deploy();
    await expect(signIn(safe, { contractChains: [8453] })).rejects.toMatchObject({
      code: 'chain_not_allowed',
      fields: { chains: [{ id: 8453, name: 'Base' }] },
    });
    expect(await signIn(safe, { contractChains: [8453, 1] })).toMatchObject({ id: safe.id });
  });

  it('gets a 503 that names the chain while the RPC is down, and the same proof then works', async () => {
    const safe = await (await newBaseSafe([ann, bob])).deploy();
    const rpc = await rpcServer(down);
    const { challenge, verify } = ethereumVerifier({ 8453: rpc.url });
    const issued = challenge(safe);
    const attempt = () => verify(issued, issued.message, safe.sign(issued.message));
    await expect(attempt()).rejects.toMatchObject({
      status: 503,
      message: expect.stringContaining('Base (chain 8453)'),
    });
    rpc.answer = forwardTo(base.url);
    expect(await attempt()).toMatchObject({ id: safe.id });
  });
});

describe('other accounts', () => {
  it("an EIP-7702 account keeps its key's sub, which its delegate cannot claim", async () => {
    const wallet = { ...ethereumWallet(), chainId: 8453 };
    const delegate = await base.deploy(compiled('AcceptsAnything'));
    const key = privateKeyToAccount(wallet.privateKey);
    const authorization = await key.signAuthorization({ address: delegate.address, chainId: 8453, nonce: 0 });
    await base.send({ to: base.account, authorizationList: [authorization] });
    expect(await base.client.getCode(wallet)).toMatch(/^0xef0100/);

    expect(await signIn(wallet)).toEqual({ id: wallet.id, kind: 'ethereum', address: wallet.address });
    await expect(signIn({ ...wallet, sign: eve.sign })).rejects.toMatchObject(REFUSED);
  });

  it('a key gains no second identity by wrapping its signature in ERC-6492', async () => {
    const sign = (message) =>
      serializeErc6492Signature({ address: bob.address, data: '0x', signature: ann.sign(message) });
    await expect(signIn({ ...ann, chainId: 8453, sign })).rejects.toMatchObject(REFUSED);
  });

  it('an address that echoes its input has approved nothing', async () => {
    const echo = await mainnet.deploy(compiled('Echo'));
    const wrapped = serializeErc6492Signature({ address: bob.address, data: '0x', signature: '0x' });
    for (const address of [echo.address, `0x${'4'.padStart(40, '0')}`]) {
      await expect(signIn({ address, sign: () => '0x' })).rejects.toMatchObject(REFUSED);
      await expect(signIn({ address, sign: () => wrapped })).rejects.toMatchObject(REFUSED);
    }
  });

  it('no wrapper signs for a key, the zero address, a precompile or the contracts of the check itself', async () => {
    const yes = await mainnet.deploy(compiled('AcceptsAnything'));
    const checker = getContractAddress({ from: zeroAddress, nonce: 0n });
    const precompiles = [1, 2, 3, 5, 9, 0x100].map((number) => pad(toHex(number), { size: 20 }));
    // A signature from which ecrecover gives the zero address.
    const signature = `0x${'00'.repeat(64)}1b`;
    const wrapped = serializeErc6492Signature({ address: yes.address, data: '0x', signature });
    const helper = getContractAddress({ from: checker, nonce: 1n });
    for (const address of [ann.address, zeroAddress, checker, helper, ...precompiles]) {
      await expect(signIn({ address, sign: () => wrapped }), address).rejects.toMatchObject(REFUSED);
    }
    await expect(signIn({ address: zeroAddress, sign: () => signature })).rejects.toMatchObject(REFUSED);
  });

  it('a broken ERC-6492 wrapper is a wrong signature', async () => {
    await expect(signIn({ ...ann, sign: () => `0x${'6492'.repeat(16)}` })).rejects.toMatchObject(REFUSED);
  });
});

describe('ENS', () => {
  const LIMITS = { budgetMs: 20_000, cached: 10, running: 8, waiting: 0 };
  function profilesAt(url, limits = {}) {
    const { chains, clock, time } = ethereumVerifier({ 1: url });
    return { time, profiles: new Profiles(chains, clock, { ...LIMITS, ...limits }) };
  }
  const lookUp = (wallet) => profilesAt(mainnet.url).profiles.lookUp(wallet);
  async function named(name, avatar?) {
    const wallet = ethereumWallet();
    await ens.register(name, wallet.address, avatar);
    return wallet;
  }

  it('gives the primary name and its avatar', async () => {
    expect(await lookUp(await named('alice.eth', 'ipfs://QmAlice'))).toEqual({
      name: 'alice.eth',
      username: 'alice.eth',
      picture: 'https://ipfs.io/ipfs/QmAlice',
      keepUntil: NOW + 7 * 86_400_000,
    });
  });

  it('keeps a name that is no username in name alone', async () => {
    expect(await lookUp(await named('🎉🎉🎉.eth'))).toMatchObject({ name: '🎉🎉🎉.eth', username: undefined });
  });

  it('gives nothing for an address with no name, or where mainnet is not configured', async () => {
    expect(await lookUp(ethereumWallet())).toEqual({});
    expect(await ethereumVerifier().verifier.lookUpProfile(ann)).toEqual({});
  });

  it('ignores a claim to a name that points elsewhere or nowhere', async () => {
    await named('famous.eth');
    for (const name of ['famous.eth', 'unregistered.eth']) {
      await ens.setPrimaryName(eve.address, name);
      expect(await lookUp(eve)).toEqual({});
    }
  });

  it.each(['Carol.eth', 'cаrol.eth', 'car\u200bol.eth', `${ann.address.toLowerCase()}.eth`])(
    'ignores the look-alike %s, though it points back',
    async (name) => {
      expect(await lookUp(await named(name))).toEqual({});
    },
  );

  it('lends no name to a contract on another chain', async () => {
    const { address } = await named('treasury.eth');
    expect(await lookUp({ id: `eip155:8453:${address}`, address, contractChainId: 8453 })).toEqual({});
    expect(await lookUp({ id: `eip155:1:${address}`, address, contractChainId: 1 })).toHaveProperty('name');
  });

  it('caches a name, and drops it within minutes of its sale', async () => {
    const wallet = await named('sold.eth');
    const { profiles, time } = profilesAt(mainnet.url);
    await profiles.lookUp(wallet);
    await ens.pointAt('sold.eth', bob.address);
    expect(await profiles.lookUp(wallet)).toHaveProperty('name', 'sold.eth');
    time.now += 300_000;
    expect(await profiles.lookUp(wallet)).toEqual({});
  });

  it('shares one look-up between callers, and bounds its cache and its look-ups', async () => {
    const rpc = await rpcServer(forwardTo(mainnet.url));
    const { profiles } = profilesAt(rpc.url, { cached: 1, running: 1 });
    const lookUps = () => rpc.calls.filter(({ method }) => method === 'eth_call').length;
    expect(await Promise.all([ann, ann, bob].map((wallet) => profiles.lookUp(wallet)))).toEqual([{}, {}, undefined]);
    expect(lookUps()).toBe(1);
    await profiles.lookUp(bob);
    await profiles.lookUp(ann);
    expect(lookUps()).toBe(3);
  });

  it('asks once each for a name, its address and its avatar', async () => {
    const rpc = await rpcServer(forwardTo(mainnet.url));
    expect(await profilesAt(rpc.url).profiles.lookUp(await named('thrifty.eth'))).toHaveProperty('name');
    expect(rpc.calls.filter(({ method }) => method === 'eth_call')).toHaveLength(3);
  });

  it('answers with the last known name, or with "unknown", in an outage', async () => {
    const wallet = await named('steady.eth');
    const rpc = await rpcServer(forwardTo(mainnet.url));
    const { profiles, time } = profilesAt(rpc.url);
    await profiles.lookUp(wallet);
    rpc.answer = down;
    time.now += 300_000;
    expect(await profiles.lookUp(wallet)).toHaveProperty('name', 'steady.eth');
    expect(await profiles.lookUp(ann)).toBeUndefined();
    time.now += 3_600_000;
    expect(await profiles.lookUp(wallet)).toBeUndefined();
  });

  it('stops waiting when its budget is spent, and keeps the late answer', async () => {
    const wallet = await named('slow.eth');
    let resume;
    const resumed = new Promise((resolve) => {
      resume = resolve;
    });
    const rpc = await rpcServer((call) => resumed.then(() => forwardTo(mainnet.url)(call)));
    const { profiles } = profilesAt(rpc.url, { budgetMs: 1 });
    expect(await profiles.lookUp(wallet)).toBeUndefined();
    resume();
    await expect.poll(() => profiles.lookUp(wallet), { timeout: 10_000 }).toHaveProperty('name', 'slow.eth');
  });

  it('reads an off-chain name through the first gateway that answers', async () => {
    const { address } = await named('far.eth');
    await ens.moveOffChain('far.eth', ['https://dead.example/{sender}/{data}', 'https://gateway.example/']);
    const ADDR = '0x3b3b57de';
    const gateway = async (url, json) => {
      if (url.host === 'dead.example') throw new Error('down');
      const [type, value] = json.data.startsWith(ADDR) ? ['address', address] : ['string', 'ar://far'];
      return JSON.stringify({ data: encodeAbiParameters([{ type }], [value]) });
    };
    expect(await readEnsProfile(connected().chains, address, gateway)).toMatchObject({
      name: 'far.eth',
      picture: 'https://arweave.net/far',
    });
  });

  it('makes few requests however many gateways a name lists', async () => {
    const { address } = await named('greedy.eth');
    await ens.moveOffChain('greedy.eth', Array(20).fill('https://gateway.example/'));
    const gateway = vi.fn().mockRejectedValue(new Error('down'));
    expect(await readEnsProfile(connected().chains, address, gateway)).toEqual({});
    expect(gateway).toHaveBeenCalledTimes(6);
  });

  it('does not call a gateway on this machine', async () => {
    const wallet = await named('inside.eth');
    const local = await rpcServer(hang);
    await ens.moveOffChain('inside.eth', [local.url]);
    expect(await lookUp(wallet)).toEqual({});
    expect(local.calls).toEqual([]);
  });
});

describe('holdings', () => {
  const read = (call, chainId = 8453, { chains } = connected()) => readWord(chains, chainId, call);
  async function minted(name, ...args) {
    const contract = await base.deploy(compiled(name));
    await contract.write('mint', ann.address, ...args);
    return { chainId: 8453, contract: contract.address };
  }

  it('are read exactly from an ERC-20, with its decimals', async () => {
    const coin = await minted('Coin', 10n ** 30n + 1n);
    expect(await read(tokenBalance(coin, ann.address))).toBe(10n ** 30n + 1n);
    expect(await read(tokenBalance(coin, bob.address))).toBe(0n);
    expect(await readDecimals(connected().chains, coin)).toBe(6);
  });

  it('are counted in an ERC-721 collection', async () => {
    const art = await minted('Collection', 42n);
    expect(await read(tokenBalance(art, ann.address))).toBe(1n);
    expect(await read(tokenBalance(art, bob.address))).toBe(0n);
    expect(await readDecimals(connected().chains, art)).toBeUndefined();
  });

  it('are counted for one id of an ERC-1155', async () => {
    const editions = await minted('Editions', 2n ** 255n, 3n);
    expect(await read(itemBalance(editions, ann.address, 2n ** 255n))).toBe(3n);
    expect(await read(itemBalance(editions, ann.address, 1n))).toBe(0n);
  });

  it('are never zero for an outage, a missing contract or the wrong kind of one', async () => {
    const editions = await minted('Editions', 1n, 1n);
    const offline = ethereumVerifier({ 8453: (await rpcServer(down)).url });
    const balance = itemBalance(editions, ann.address, 1n);
    for (const ask of [
      () => read(balance, 8453, offline),
      () => readDecimals(offline.chains, editions),
      () => read(balance, 10),
    ]) {
      await expect(ask()).rejects.toMatchObject({ code: 'chain_unavailable' });
    }
    expect(await read(tokenBalance({ ...editions, contract: bob.address }, ann.address))).toBeUndefined();
    expect(await read(tokenBalance(editions, ann.address))).toBeUndefined();
  });
});
