import { chainName } from '../../domain/wallets/ethereum/chains.ts';
import type { Value } from '../../platform/language/language.ts';
import { allOf, anyOf, type Phrase, phrase } from '../../platform/language/phrase.ts';
import { fromUnits } from './amount.ts';
import type { FoundContract } from './contracts.ts';
import type { GateSummary, ListRule, TokenRule } from './gate.ts';
import { decimalsOf, minimumOf, stopsAtMinimum } from './minimum.ts';

/** What a gate takes, in words that follow "you need". */
export function requirementOf({ group, match, rules }: GateSummary): Value {
  return (match === 'all' ? allOf : anyOf)(rules.map((rule) => needOf(rule, group)));
}

export function describeGate({ group, match, rules }: GateSummary): string {
  return rules.map((rule) => describeRule(rule, group)).join(match === 'all' ? ' and ' : ' or ');
}

export function describeRule(rule: TokenRule | ListRule, group: string): string {
  return String(needOf(rule, group));
}

/** Strangers read this, so it says nothing of who is on a list. */
function needOf(rule: TokenRule | ListRule, group: string): Phrase {
  if (rule.type === 'addresses') return phrase('access.list', { group });
  const chain = chainNameOf(rule);
  if (rule.type === 'native') {
    return phrase(rule.name ? 'access.coin' : 'access.nativeCoin', { amount: rule.min, coin: rule.name, chain });
  }
  const address = rule.type === 'spl-token' ? rule.mint : rule.contract;
  const token = phrase(rule.name ? 'access.namedContract' : 'access.contract', { name: rule.name, address, chain });
  switch (rule.type) {
    case 'erc20':
    case 'flow-token':
    case 'spl-token':
      return phrase('access.token', { amount: rule.min, token });
    case 'erc1155':
      return phrase('access.item', { amount: rule.min, id: rule.id, token });
    case 'erc721':
    case 'flow-nft':
      return phrase(rule.min === '1' ? 'access.nft' : 'access.nfts', { amount: rule.min, token });
    case 'safe-owner':
      return phrase('access.safe', { token });
    case 'call': {
      const equals = rule.equals === '$wallet' ? phrase('access.yourWallet') : rule.equals;
      const result = equals ?? phrase('access.atLeast', { amount: rule.min });
      return phrase('access.result', { result, function: /(\w+)\s*\(/.exec(rule.function)?.[1], token });
    }
  }
}

/** What a rule found for one wallet. */
export function describeTotal(rule: TokenRule, total: bigint): string {
  const met = total >= minimumOf(rule);
  if (rule.type === 'safe-owner') return met ? 'It is an owner.' : 'It is not an owner.';
  if (rule.type === 'call') {
    return `The function returns ${rule.equals === undefined ? total : met ? 'that value' : 'another value'}.`;
  }
  const amount = fromUnits(total, decimalsOf(rule));
  return `It holds ${met && stopsAtMinimum(rule) ? `at least ${amount}` : amount}.`;
}

export function describeContract(found: FoundContract): string {
  const { type, name, symbol, decimals } = found;
  const unnamed = type === 'safe-owner' ? 'A Safe' : type === 'call' ? 'A contract' : 'A token with no name';
  const title = name && symbol ? `${name} (${symbol})` : (name ?? symbol ?? unnamed);
  return `${title} on ${chainNameOf(found)}${decimals === undefined ? '' : `, with ${decimals} decimals`}`;
}

function chainNameOf({ type, chainId }: { type: string; chainId?: number }): string {
  if (chainId) return chainName(chainId);
  return type === 'spl-token' ? 'Solana' : 'Flow';
}
