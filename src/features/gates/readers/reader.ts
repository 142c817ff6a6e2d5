import type { Block } from '../../../domain/wallets/block.ts';
import type { Wallet } from '../../../domain/wallets/verifier.ts';

/** What one address has of what a rule asks for. */
export interface Question<R> {
  rule: R;
  owner: string;
}

/** Reads the rules of one kind of chain. An answer that cannot be had is an error, and never zero. */
export interface RuleReader<R> {
  /** Whether this wallet can hold what the rule asks for. */
  counts(wallet: Wallet, rule: R): boolean;
  /** Throws for those mistakes in a rule that show with no chain. */
  checkOffline(rule: R): void;
  /** Tries a rule on its chain, and adds what was read there. A mistake is an `invalid_request`. */
  confirm(rule: R): Promise<R>;
  read(question: Question<R>): Promise<bigint>;
  chainOf(rule: R): Chain<R>;
}

/** One chain, as a recheck reads it. */
export interface Chain<R> {
  id: string;
  /** The latest block of a node that has got as far as `seen`. */
  head(seen?: Block): Promise<Block>;
  /** How many questions `readAt` answers with one request. */
  batchSize: number;
  /** From no state older than `block`. Undefined where one question has no answer. */
  readAt(questions: Question<R>[], block: Block): Promise<(bigint | undefined)[]>;
}
