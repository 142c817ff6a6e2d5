import * as z from 'zod';
import { groupName } from '../../domain/clients/client.ts';
import { parseAddress } from '../../domain/wallets/ethereum/address.ts';
import { parseFlowType } from '../../domain/wallets/flow/holdings.ts';
import { displayName } from '../../lib/display-name.ts';

const MAX_ADDRESSES = 250_000;

/** Amounts are kept as text, because a JSON number cannot hold a token's digits. One that may have lost some is refused. */
const digits = (pattern: RegExp, advice: string) =>
  z.preprocess(
    (value) => (typeof value === 'number' && String(value).length <= 15 ? String(value) : value),
    z.string(advice).trim().regex(pattern, { error: advice, abort: true }),
  );

const amount = digits(
  /^(?=.*[1-9])\d{1,78}(\.\d{1,78})?$/,
  'Give an amount above 0 as text, such as "1000" or "0.5", with no thousands separator.',
).describe('The least balance, in whole tokens.');

const count = digits(/^[1-9]\d{0,77}$/, 'Give a whole number above 0.')
  .default('1')
  .describe('The least number held.');

const tokenId = digits(/^(\d{1,78}|0x[0-9a-f]{1,64})$/i, 'Give the id as text, in decimal or as 0x and hex digits.')
  .refine((id) => BigInt(id) < 2n ** 256n, 'An id is below 2^256.')
  .describe("The token's id.");

const name = displayName.optional().describe('What to call the token when telling people what they need.');

const onEthereum = {
  chainId: z.int().positive().describe('A chain in ethereum.chains.'),
  contract: z
    .string()
    .trim()
    .refine(parseAddress, "Give the contract's address: 0x and 40 hex digits.")
    .overwrite((text) => parseAddress(text) ?? text),
  name,
};

const onFlow = (usual: 'Collection' | 'Vault') => ({
  contract: z
    .string()
    .refine((text) => parseFlowType(text, usual), 'Give the contract as A.<address>.<name>.')
    .overwrite((text) => parseFlowType(text, usual) ?? text),
  name,
});

const ruleSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('erc20'),
    ...onEthereum,
    min: amount,
    decimals: z.int().min(0).max(255).optional().describe('Read from the contract. Needed only where it has none.'),
  }),
  z.strictObject({ type: z.literal('erc721'), ...onEthereum, min: count }),
  z.strictObject({ type: z.literal('erc1155'), ...onEthereum, id: tokenId, min: count }),
  z.strictObject({ type: z.literal('flow-nft'), ...onFlow('Collection'), min: count }),
  z.strictObject({ type: z.literal('flow-token'), ...onFlow('Vault'), min: amount }),
  z.strictObject({
    type: z.literal('addresses'),
    addresses: z.array(z.string()).min(1, 'Give at least one address.').max(MAX_ADDRESSES),
  }),
]);

export const gateSchema = z.strictObject({
  group: groupName.describe('The group that the rules earn.'),
  match: z.enum(['any', 'all']).default('any').describe('Whether one rule is enough, or all must hold.'),
  rules: z.array(ruleSchema).min(1, 'Give at least one rule.').max(20),
});

/** A group, and the rules that earn it. */
export type Gate = z.output<typeof gateSchema>;
export type Rule = Gate['rules'][number];
export type TokenRule = Exclude<Rule, { type: 'addresses' }>;

/** A list of addresses, whose members are stored apart. */
export interface ListRule {
  type: 'addresses';
  listId: string;
  count: number;
}

/** A gate as a sign-in reads it: small, however long its lists are. */
export interface GateSummary extends Omit<Gate, 'rules'> {
  rules: (TokenRule | ListRule)[];
  /** Present on a gate that is declared there, and so read-only. */
  source?: 'settings';
}
