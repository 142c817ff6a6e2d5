import { chainName } from '../../domain/wallets/ethereum/chains.ts';
import type { GateSummary, ListRule, TokenRule } from './gate.ts';

/** What a gate takes, in words that follow "you need". */
export function describeGate({ group, match, rules }: GateSummary): string {
  return rules.map((rule) => describeRule(rule, group)).join(match === 'all' ? ' and ' : ' or ');
}

/** Strangers read this, so it says nothing of who is on a list. */
export function describeRule(rule: TokenRule | ListRule, group: string): string {
  if (rule.type === 'addresses') return `a wallet on the list for ${group}`;
  const place = `${rule.contract} on ${'chainId' in rule ? chainName(rule.chainId) : 'Flow'}`;
  const token = rule.name ? `${rule.name} (${place})` : place;
  if (rule.type === 'erc20' || rule.type === 'flow-token') return `at least ${rule.min} of the token ${token}`;
  if (rule.type === 'erc1155') return `at least ${rule.min} of item ${rule.id} from ${token}`;
  return `${rule.min === '1' ? 'an NFT' : `at least ${rule.min} NFTs`} from ${token}`;
}
