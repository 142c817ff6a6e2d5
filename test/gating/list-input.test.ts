import { createHash } from 'node:crypto';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { newList } from '../../src/features/gates/lists.ts';
import { commandsIn } from '../support/command.ts';
import { startProvider } from '../support/provider.ts';

const A = '0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266';

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

it('reads a CSV in Windows-1252', async () => {
  const cli = commandsIn(provider.home, { input: Buffer.from(`Name;Wallet\r\nZoë;${A}\r\n`, 'latin1') });
  await cli.json('gates', 'add', 'beta', 'addresses', '--file', '-');
  expect((await cli.json('gates', 'show', 'beta')).rules[0].addresses).toEqual([`eip155:1:${A}`]);
});

it('refuses a mistyped address in JSON, and names its place', async () => {
  const rules = [{ type: 'addresses', addresses: [A, A.replace(/6$/, '7')] }];
  await expect(provider.services.gates.set({ group: 'typo', rules })).rejects.toThrow(/addresses\.1: .* checksum/);
});

it('spreads a list over the buckets in which stored lists have it', async () => {
  const addresses = Array.from({ length: 1000 }, (_, at) => `0x${String(at).padStart(40, '0')}`);
  const { rule, buckets } = await newList(addresses, provider.services.wallets);
  const keyOf = (id) => `${rule.listId}:${createHash('sha256').update(id).digest().readUInt32BE() % 4}`;
  expect([...buckets].flatMap(([key, ids]) => ids.filter((id) => keyOf(id) === key))).toHaveLength(1000);
});
