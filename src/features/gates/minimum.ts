import { FLOW_DECIMALS } from '../../domain/wallets/flow/holdings.ts';
import { SsoError } from '../../lib/errors.ts';
import { toUnits } from './amount.ts';
import type { TokenRule } from './gate.ts';

/** JSON-RPC gives every EVM chain's coin with this many. */
const COIN_DECIMALS = 18;

export function decimalsOf(rule: TokenRule): number {
  if (rule.type === 'flow-token') return FLOW_DECIMALS;
  if (rule.type === 'native') return COIN_DECIMALS;
  if (rule.type !== 'erc20' && rule.type !== 'spl-token') return 0;
  if (rule.decimals === undefined) throw new SsoError('rule_failed', `The decimals of ${tokenOf(rule)} are not known.`);
  return rule.decimals;
}

/** The rule's minimum, in the token's smallest unit. A rule that asks yes or no reads as 1 or 0. */
export function minimumOf(rule: TokenRule): bigint {
  const min = ('min' in rule && rule.min) || '1';
  const units = toUnits(min, decimalsOf(rule));
  if (units !== undefined) return units;
  throw new SsoError('invalid_request', `${min} is finer than the ${decimalsOf(rule)} decimals of ${tokenOf(rule)}.`);
}

/** What several wallets have together. A function's result may be a level or a date, which no sum can stand for. */
export function totalOf(rule: TokenRule, amounts: bigint[]): bigint {
  if (rule.type !== 'call' || rule.sum) return amounts.reduce((total, amount) => total + amount);
  return amounts.toSorted((a, b) => Number(b - a))[0] ?? 0n;
}

/** Whether counting stops at the rule's minimum, so that a total says nothing of a higher one. */
export function stopsAtMinimum(rule: TokenRule): boolean {
  return rule.type === 'flow-nft' || rule.type === 'flow-token';
}

/** The same for rules that read the same from their chain. */
export function readingKey(rule: TokenRule): string {
  return JSON.stringify({ ...rule, ...(!stopsAtMinimum(rule) && { min: undefined }), name: undefined });
}

/** Adds the decimals that the chain `told`, which must agree with any that the admin gave. */
export function withDecimals<R extends TokenRule & { decimals?: number }>(rule: R, told: number | undefined): R {
  const decimals = told ?? rule.decimals;
  if (decimals === undefined) {
    throw new SsoError('invalid_request', `${tokenOf(rule)} gave no decimals. If it is an ERC-20, give them yourself.`);
  }
  if (decimals === (rule.decimals ?? decimals)) return { ...rule, decimals };
  throw new SsoError('invalid_request', `${tokenOf(rule)} has ${decimals} decimals, not ${rule.decimals}.`);
}

function tokenOf(rule: TokenRule): string {
  if (rule.type === 'native') return 'the coin';
  return rule.type === 'spl-token' ? rule.mint : rule.contract;
}
