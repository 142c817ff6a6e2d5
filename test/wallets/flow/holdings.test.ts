import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { CadenceParser } from '@onflow/cadence-parser';
import fc from 'fast-check';
import { afterAll, afterEach, describe, expect, it } from 'vitest';
import { AccessNodes } from '../../../src/domain/wallets/flow/access-nodes.ts';
import { countNfts, parseFlowType, tokenBalance } from '../../../src/domain/wallets/flow/holdings.ts';
import { flowError, startFlowNode } from '../../support/flow-node.ts';

const node = await startFlowNode();
const nodes = new AccessNodes('emulator', [node.url], { clock: Date.now });
afterEach(() => node.recover());
afterAll(() => node.close());

const [holder, stranger] = [node.createWallet().address, node.createWallet().address];
const [ART, COIN] = ['A.01cf0e2f2f715450.Art', 'A.01cf0e2f2f715450.Coin'];
node.setHolding(holder, `${ART}.Collection`, 3);
node.setHolding(holder, `${COIN}.Vault`, '184467440737.09551615');

const nftsOf = (address, contract, enough) => countNfts(nodes, { address, contract, enough });
const coinsOf = (address, enough) => tokenBalance(nodes, { address, contract: COIN, enough });
const lastRequest = () => JSON.parse(node.requests.at(-1).body);

const wasm = createRequire(import.meta.url)
  .resolve('@onflow/cadence-parser')
  .replace(/cjs.*/, 'cadence-parser.wasm');
const parser = await CadenceParser.create(readFileSync(wasm));

describe('the scripts', () => {
  it.each([
    ['NFTs', () => nftsOf(holder, ART, 2n), 2],
    ['tokens', () => coinsOf(holder, 150_000_000n), 1],
  ])('for %s are Cadence, take the arguments that are sent, and stop at the minimum', async (_, run, loops) => {
    await run();
    const { script, arguments: sent } = lastRequest();
    const { program, error } = parser.parse(atob(script));
    expect(error).toBeUndefined();
    const { Parameters } = program.Declarations.at(-1).ParameterList;
    expect(Parameters.map(({ TypeAnnotation }) => TypeAnnotation.AnnotatedType.Identifier.Identifier)).toEqual(
      sent.map((argument) => JSON.parse(atob(argument)).type),
    );
    expect(atob(script).match(/return total < enough/g)).toHaveLength(loops);
    expect(parser.parse(atob(script).replace('let account', 'let let')).error).toBeDefined();
  });

  it.each([
    [1n, '0.00000001'],
    [150_000_000n, '1.50000000'],
    [2n ** 70n, '184467440737.09551615'],
  ])('are given the minimum %s as the UFix64 %s', async (enough, value) => {
    await coinsOf(holder, enough);
    expect(JSON.parse(atob(lastRequest().arguments.at(-1)))).toEqual({ type: 'UFix64', value });
  });
});

describe('Flow holdings', () => {
  it('count NFTs', async () => {
    expect([await nftsOf(holder, ART, 9n), await nftsOf(stranger, ART, 9n)]).toEqual([3n, 0n]);
  });

  it("ask for the contract's own NFTs, and never for the length of a collection, which its owner can pad", async () => {
    node.setHolding(holder, `${ART}.Gallery`, 3);
    expect(await nftsOf(holder, `${ART}.Gallery`, 2n)).toBe(2n);
    const request = JSON.parse(node.requests.at(-1).body);
    expect(request.arguments.map((argument) => JSON.parse(atob(argument)))).toEqual([
      { type: 'Address', value: holder },
      { type: 'String', value: `${ART}.Gallery` },
      { type: 'String', value: `${ART}.` },
      { type: 'Int', value: '2' },
    ]);
    expect(atob(request.script)).toContain('main(address: Address, identifier: String, prefix: String, enough: Int)');
    expect(atob(request.script)).not.toContain('getLength');
  });

  it('give the largest balance exactly', async () => {
    expect(await coinsOf(holder, 2n ** 70n)).toBe(2n ** 64n - 1n);
  });

  it('name a type that is not on the chain', async () => {
    await expect(nftsOf(holder, `${ART}s`, 1n)).rejects.toThrow(`${ART}s.Collection is not a NonFungibleToken`);
  });

  it("keep the admin's text out of the script", async () => {
    await nftsOf(holder, ART, 1n);
    expect(atob(JSON.parse(node.requests.at(-1).body).script)).not.toMatch(new RegExp(`Art|${holder}`));
    await expect(nftsOf(holder, `${ART}") {}`, 1n)).rejects.toThrow('A.<address>.<contract>');
  });

  it.each([
    ['an outage', flowError(503, 'unavailable')],
    ['a script that fails', flowError(400, 'Invalid Flow argument: computation exceeds limit')],
    ['an answer that is not base64', { status: 200, body: '%' }],
    ['an answer of another type', { status: 200, body: btoa('{"type":"Optional","value":{"value":"1"}}') }],
  ])('never take %s for zero', async (_, answer) => {
    node.intercept(({ path }) => (path.includes('scripts') ? answer : undefined));
    await expect(coinsOf(holder, 2n ** 70n)).rejects.toMatchObject({ code: 'chain_unavailable' });
  });

  it('spell a type in one way', () => {
    expect(parseFlowType(' A.0x01CF0E2F2F715450.Art ', 'Collection')).toBe(`${ART}.Collection`);
    const property = fc.property(fc.string(), (tail) => {
      const type = parseFlowType(ART + tail, 'Vault');
      return type === undefined || (/^[\w.]+$/.test(type) && parseFlowType(type, 'Collection') === type);
    });
    fc.assert(property, { seed: 1 });
  });
});
