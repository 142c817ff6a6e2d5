import fc from 'fast-check';
import { encodeFunctionData, encodeFunctionResult, multicall3Abi, toFunctionSelector, toHex } from 'viem';
import { afterAll, describe, expect, it } from 'vitest';
import { decodeAggregate3, encodeAggregate3 } from '../../../src/domain/wallets/ethereum/aggregate3.ts';
import { Chains } from '../../../src/domain/wallets/ethereum/chains.ts';
import { callOf, itemBalance, tokenBalance } from '../../../src/domain/wallets/ethereum/holdings.ts';
import { Multicall } from '../../../src/domain/wallets/ethereum/multicall.ts';
import { startAnvil } from '../../support/anvil.ts';
import { compiled } from '../../support/contracts.ts';
import { forwardTo, rpcServer } from '../../support/rpc-server.ts';

const [bare, withMulticall] = await Promise.all([startAnvil(10), startAnvil(10)]);
await withMulticall.installMulticall3();
afterAll(() => Promise.all([bare.stop(), withMulticall.stop()]));

const addressOf = (number) => toHex(0x10000 + number, { size: 20 });

describe.each([
  ['with Multicall3', withMulticall, '0xcA11bde05977b3631167028862bE2a173976CA11'],
  ['without it', bare, undefined],
])('a batch on a chain %s', (_, anvil, target) => {
  async function connect() {
    const rpc = await rpcServer(forwardTo(anvil.url));
    const chains = new Chains({ 10: { rpcUrls: [rpc.url] } }, { clock: Date.now, timeoutMs: 30_000 });
    const calls = () => rpc.calls.filter(({ method }) => method === 'eth_call');
    return { calls, chains, multicall: await Multicall.on(chains, 10) };
  }
  async function deployed(name) {
    const contract = await anvil.deploy(compiled(name));
    return { ...contract, chainId: 10, contract: contract.address };
  }

  it('gives each word at one block in one request, and none for a revert or a missing contract', async () => {
    const [coin, editions, ann] = [await deployed('Coin'), await deployed('Editions'), addressOf(1)];
    await coin.write('mint', ann, 2n ** 255n);
    await editions.write('mint', ann, 2n ** 200n, 3n);
    await anvil.send({ to: ann, value: 7n });
    const { calls, chains, multicall } = await connect();
    const block = await chains.head(10);
    await coin.write('burn', ann, 1n);

    const reads = [
      tokenBalance(coin, ann),
      tokenBalance(editions, ann),
      itemBalance(editions, ann, 2n ** 200n),
      tokenBalance({ chainId: 10, contract: ann }, ann),
      { coinsOf: ann },
      tokenBalance(coin, addressOf(2)),
    ];
    expect(await multicall.read(reads, block)).toEqual([2n ** 255n, undefined, 3n, undefined, 7n, 0n]);
    expect(calls().map(({ params }) => params[0].to)).toEqual([target]);
  });

  it('holds 500 balances', async () => {
    const coin = await deployed('Coin');
    const owners = Array.from({ length: 500 }, (_, at) => toHex(2n ** 159n + BigInt(at), { size: 20 }));
    await coin.write('mint', owners[499], 9n);
    const { calls, chains, multicall } = await connect();
    const reads = owners.map((owner) => tokenBalance(coin, owner));
    expect(await multicall.read(reads, await chains.head(10))).toEqual([...Array(499).fill(0n), 9n]);
    expect(calls()).toHaveLength(1);
  });

  it('is halved when it needs too much gas', async () => {
    const club = await deployed('Club');
    await club.write('stake', addressOf(349), 9n);
    const { calls, chains, multicall } = await connect();
    const reads = Array.from({ length: 350 }, (_, at) =>
      callOf(club, toFunctionSelector('costly(address)'), BigInt(addressOf(at))),
    );
    expect(await multicall.read(reads, await chains.head(10))).toEqual([...Array(349).fill(0n), 9n]);
    expect(calls()).toHaveLength(3);
  });
});

describe('aggregate3', () => {
  const aggregate3 = { abi: multicall3Abi, functionName: 'aggregate3' };
  const bytes = (minLength, maxLength) =>
    fc.uint8Array({ minLength, maxLength, size: 'max' }).map((each) => toHex(each));

  it('is encoded as viem encodes it', () => {
    const property = fc.property(fc.array(fc.record({ to: bytes(20, 20), data: bytes(0, 100) })), (calls) => {
      const args = [calls.map(({ to, data }) => ({ target: to, allowFailure: true, callData: data }))];
      expect(encodeAggregate3(calls)).toBe(encodeFunctionData({ ...aggregate3, args }));
    });
    fc.assert(property, { seed: 1 });
  });

  it('is decoded to the words that were returned, and to no other when it is cut short', () => {
    const results = fc.array(fc.record({ success: fc.boolean(), returnData: bytes(0, 70) }));
    const property = fc.property(results, fc.nat(), (result, cut) => {
      const data = encodeFunctionResult({ ...aggregate3, result });
      const words = result.map(({ success, returnData }) =>
        success && returnData.length >= 66 ? BigInt(returnData.slice(0, 66)) : undefined,
      );
      expect(decodeAggregate3(data, result.length)).toEqual(words);
      expect(decodeAggregate3(data, result.length + 1)).toBeUndefined();
      expect([undefined, words]).toContainEqual(decodeAggregate3(data.slice(0, cut % data.length), result.length));
    });
    fc.assert(property, { seed: 1 });
  });
});
