import * as z from 'zod';
import { groupName } from '../../domain/clients/client.ts';
import { type Hex, parseAddress } from '../../domain/wallets/ethereum/address.ts';
import { parseFlowType } from '../../domain/wallets/flow/holdings.ts';
import { isAddress } from '../../domain/wallets/solana/address.ts';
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

const chainId = z.int().positive().describe('A chain in ethereum.chains.');
const decimals = z.int().min(0).max(255).optional();

const onEthereum = {
  chainId,
  contract: z
    .string()
    .trim()
    .refine(parseAddress, "Give the contract's address: 0x and 40 hex digits.")
    .overwrite((text) => parseAddress(text) ?? text) as z.ZodType<Hex, string>,
  name,
};

const onFlow = (usual: 'Collection' | 'Vault') => ({
  contract: z
    .string()
    .refine((text) => parseFlowType(text, usual), 'Give the contract as A.<address>.<name>.')
    .overwrite((text) => parseFlowType(text, usual) ?? text),
  name,
});

/** An argument or a result of a function. What JSON holds exactly may be written without quotes. */
const abiValue = z.preprocess(
  (value) => (typeof value === 'boolean' || Number.isSafeInteger(value) ? String(value) : value),
  z.string('Give it as text.').trim().max(1000),
);

const callRule = z
  .strictObject({
    type: z.literal('call'),
    ...onEthereum,
    function: z
      .string()
      .trim()
      .max(500)
      .regex(/\w\s*\(.*\)/s, 'Write it like "function staked(address) view returns (uint256)".')
      .describe('A view function, as Solidity declares it.'),
    args: z.array(abiValue).max(20).default([]).describe('Its arguments. $wallet stands for the wallet.'),
    min: digits(/^[1-9]\d{0,77}$/, 'Give a whole number above 0, as the function returns it: with no decimal point.')
      .optional()
      .describe('The least that it must return.'),
    equals: abiValue.optional().describe('What it must return. $wallet stands for the wallet.'),
    sum: z.boolean().optional().describe("Adds up the results for a person's wallets. Default: one must reach min."),
  })
  .refine(({ min, equals }) => (min === undefined) !== (equals === undefined), 'Give either min or equals.')
  .refine(({ sum, min }) => !sum || min, { path: ['sum'], error: 'Only results that have a min can be added up.' })
  .refine(({ args, equals }) => equals === '$wallet' || args.some((arg) => /^\$wallet$|^\[.*"\$wallet"/s.test(arg)), {
    path: ['args'],
    error: 'Put $wallet in the arguments or in equals, or the rule would be the same for everyone.',
  });

const ruleSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('erc20'),
    ...onEthereum,
    min: amount,
    decimals: decimals.describe('Read from the contract. Needed only where it has none.'),
  }),
  z.strictObject({ type: z.literal('erc721'), ...onEthereum, min: count }),
  z.strictObject({ type: z.literal('erc1155'), ...onEthereum, id: tokenId, min: count }),
  z.strictObject({ type: z.literal('native'), chainId, name, min: amount }),
  callRule,
  z.strictObject({ type: z.literal('safe-owner'), ...onEthereum }),
  z.strictObject({
    type: z.literal('spl-token'),
    mint: z.string().trim().refine(isAddress, "Give the mint's address: 32 bytes in base58."),
    name,
    min: amount,
    decimals: decimals.describe('Read from the mint.'),
  }),
  z.strictObject({ type: z.literal('flow-nft'), ...onFlow('Collection'), min: count }),
  z.strictObject({ type: z.literal('flow-token'), ...onFlow('Vault'), min: amount }),
  z.strictObject({
    type: z.literal('addresses'),
    addresses: z.array(z.string()).min(1, 'Give at least one address.').max(MAX_ADDRESSES),
  }),
]);

export const RULE_TYPES = ruleSchema.options.map(({ shape }) => shape.type.value);

export const gateSchema = z.strictObject({
  group: groupName.describe('The group that the rules earn.'),
  match: z.enum(['any', 'all']).default('any').describe('Whether one rule is enough, or all must hold.'),
  rules: z.array(ruleSchema).min(1, 'Give at least one rule.').max(20),
});

/** A group, and the rules that earn it. */
export type Gate = z.output<typeof gateSchema>;
export type Rule = Gate['rules'][number];
export type TokenRule = Exclude<Rule, { type: 'addresses' }>;
export type EthereumRule = Extract<Rule, { chainId: number }>;
export type CallRule = Extract<Rule, { type: 'call' }>;
export type FlowRule = Extract<Rule, { type: 'flow-nft' | 'flow-token' }>;
export type SolanaRule = Extract<Rule, { type: 'spl-token' }>;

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
