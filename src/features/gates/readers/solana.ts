import type { Block } from '../../../domain/wallets/block.ts';
import type { SplTokens } from '../../../domain/wallets/solana/spl-tokens.ts';
import type { Wallet } from '../../../domain/wallets/verifier.ts';
import { SsoError } from '../../../lib/errors.ts';
import type { SolanaRule } from '../gate.ts';
import { withDecimals } from '../minimum.ts';
import type { Chain, Question, RuleReader } from './reader.ts';

export class SolanaReader implements RuleReader<SolanaRule> {
  constructor(private readonly tokens: SplTokens) {}

  counts({ kind }: Wallet): boolean {
    return kind === 'solana';
  }

  checkOffline(): void {
    if (!this.tokens.hasNodes)
      throw new SsoError('invalid_request', 'There is no RPC URL for Solana. Set solana.rpcUrls.');
  }

  async confirm(rule: SolanaRule): Promise<SolanaRule> {
    const { decimals } = await this.tokens.mint(rule.mint);
    // Some nodes serve accounts, and refuse to search them.
    await this.read({ rule, owner: rule.mint });
    return withDecimals(rule, decimals);
  }

  read({ rule, owner }: Question<SolanaRule>, block?: Block): Promise<bigint> {
    return this.tokens.balance(rule.mint, owner, block);
  }

  chainOf(): Chain<SolanaRule> {
    return {
      id: 'solana',
      head: (seen) => this.tokens.head(seen),
      batchSize: 1,
      readAt: (questions, block) => Promise.all(questions.map((question) => this.read(question, block))),
    };
  }
}
