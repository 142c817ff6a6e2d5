import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import type { AccessNodes } from '../../domain/wallets/flow/access-nodes.ts';
import type { SplTokens } from '../../domain/wallets/solana/spl-tokens.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import { SsoError } from '../../lib/errors.ts';
import type { TokenRule } from './gate.ts';
import { minimumOf, totalOf } from './minimum.ts';
import { EthereumReader } from './readers/ethereum.ts';
import { FlowReader } from './readers/flow.ts';
import type { Chain, RuleReader } from './readers/reader.ts';
import { SolanaReader } from './readers/solana.ts';

export interface Nodes {
  chains: Chains;
  flowNodes: AccessNodes;
  splTokens: SplTokens;
}

/** Reads the token of a rule from its chain, whichever that is. */
export class Balances {
  readonly #readers: Record<'ethereum' | 'flow' | 'solana', RuleReader<TokenRule>>;

  constructor({ chains, flowNodes, splTokens }: Nodes) {
    this.#readers = {
      ethereum: new EthereumReader(chains),
      flow: new FlowReader(flowNodes),
      solana: new SolanaReader(splTokens),
    };
  }

  /** The addresses that count for a rule, each once: a key and a contract account can share one. */
  ownersAmong(wallets: Wallet[], rule: TokenRule): string[] {
    const counted = wallets.filter((wallet) => this.#readerOf(rule).counts(wallet, rule));
    return [...new Set(counted.map(({ address }) => address))].sort();
  }

  /** Of one owner or more. Throws `chain_unavailable` unless every one's balance could be read. */
  async total(rule: TokenRule, owners: string[]): Promise<bigint> {
    try {
      return totalOf(rule, await Promise.all(owners.map((owner) => this.#readerOf(rule).read({ rule, owner }))));
    } catch (error) {
      // A contract that was there when the rule was saved and is gone now is no fault of the person's request.
      if (error instanceof SsoError && error.status === 400) throw new SsoError('chain_unavailable', error.message);
      throw error;
    }
  }

  /** Throws for those mistakes in a rule that show with no chain. */
  checkOffline(rule: TokenRule): void {
    this.#readerOf(rule).checkOffline(rule);
  }

  /** Tries a new rule on its chain, so that the admin meets a mistake before anyone else. Adds a token's decimals. */
  async confirm(rule: TokenRule): Promise<TokenRule> {
    this.checkOffline(rule);
    const confirmed = await this.#readerOf(rule).confirm(rule);
    minimumOf(confirmed);
    return confirmed;
  }

  chainOf(rule: TokenRule): Chain<TokenRule> {
    return this.#readerOf(rule).chainOf(rule);
  }

  #readerOf(rule: TokenRule): RuleReader<TokenRule> {
    if ('chainId' in rule) return this.#readers.ethereum;
    return rule.type === 'spl-token' ? this.#readers.solana : this.#readers.flow;
  }
}
