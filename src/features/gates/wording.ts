import { chainName } from '../../domain/wallets/ethereum/chains.ts';
import { fromUnits } from './amount.ts';
import type { FoundContract } from './contracts.ts';
import type { GateSummary, ListRule, TokenRule } from './gate.ts';
import { decimalsOf, minimumOf, stopsAtMinimum } from './minimum.ts';

/** What a gate takes, in words that follow "you need". */
export function describeGate({ group, match, rules }: GateSummary): string {
  return rules.map((rule) => describeRule(rule, group)).join(match === 'all' ? ' and ' : ' or ');
}

/** Strangers read this, so it says nothing of who is on a list. */
export function describeRule(rule: TokenRule | ListRule, group: string): string {
  if (rule.type === 'addresses') return `a wallet on the list for ${group}`;
  const chain = chainNameOf(rule);
  if (rule.type === 'native') return `at least ${rule.min} ${rule.name ?? 'of the native coin'} on ${chain}`;
  const place = `${rule.type === 'spl-token' ? rule.mint : rule.contract} on ${chain}`;
  const token = rule.name ? `${rule.name} (${place})` : place;
  switch (rule.type) {
    case 'erc20':
    case 'flow-token':
    case 'spl-token':
      return `at least ${rule.min} of the token ${token}`;
    case 'erc1155':
      return `at least ${rule.min} of item ${rule.id} from ${token}`;
    case 'erc721':
    case 'flow-nft':
      return `${rule.min === '1' ? 'an NFT' : `at least ${rule.min} NFTs`} from ${token}`;
    case 'safe-owner':
      return `to be an owner of the Safe ${token}`;
    case 'call': {
      const result = rule.equals?.replace('$wallet', 'your wallet') ?? `at least ${rule.min}`;
      return `a result of ${result} from the function ${/(\w+)\s*\(/.exec(rule.function)?.[1]} of ${token}`;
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
