import { setTimeout as sleep } from 'node:timers/promises';
import type { Block } from '../../../domain/wallets/block.ts';
import { SECOND } from '../../../lib/clock.ts';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import { shuffled } from '../../../lib/shuffled.ts';
import type { Store } from '../../../platform/store/store.ts';
import type { TokenRule } from '../gate.ts';
import { totalOf } from '../minimum.ts';
import type { Chain } from '../readers/reader.ts';
import { advanceHead } from './seen-blocks.ts';

/** One request at a time and 20 a second at most, which leaves a node's rate limit to sign-ins. */
const PAUSE = 50;
/** A large batch keeps the node busy, so it gets a longer pause. */
const PAUSE_PER_READ = 0.5;
/** Behind a load balancer, the next node may lack the block for a moment. */
const RETRY_AFTER = SECOND;
/** Nodes keep the state of recent blocks only. */
const BLOCK_LIFE = 30 * SECOND;
/** Then a rule is left unread for the rest of these people. */
const MOST_FAILURES_IN_A_ROW = 10;

/** What one person's wallets have of one token. */
export interface Reading {
  rule: TokenRule;
  owners: string[];
  /** Absent where it could not be read. */
  result?: { total: bigint; block: Block };
}

/** Reads one chain for a round, at a gentle pace. */
export class ChainReading {
  /** Why something was last left unread. */
  problem: string | undefined;
  #head: { block: Block; until: number } | undefined;
  readonly #failuresInARow = new Map<TokenRule, number>();

  constructor(
    private readonly chain: Chain<TokenRule>,
    private readonly store: Store,
    private readonly signal: AbortSignal,
  ) {}

  /** Gives a `result` to each that can be read. */
  async fill(readings: Reading[]): Promise<void> {
    this.#head = undefined;
    this.#failuresInARow.clear();
    // In the store's order, a wallet that fails would take the same neighbours with it in every round.
    for (const all of batchesOf(shuffled(readings), this.chain.batchSize)) {
      const batch = all.filter(({ rule }) => (this.#failuresInARow.get(rule) ?? 0) < MOST_FAILURES_IN_A_ROW);
      if (batch.length === 0) continue;
      const outcome = await this.#attempt(batch);
      if (outcome === 'no head') return;
      // One contract can fail a whole batch, by its gas or the size of its answers, so each rule is tried again alone.
      const unread = byRule(batch.filter(({ result }) => !result));
      if (outcome === 'answered' && unread.length === 1) continue;
      for (const own of unread) if ((await this.#attempt(own)) === 'no head') return;
    }
  }

  async #attempt(batch: Reading[]): Promise<'answered' | 'failed' | 'no head'> {
    if (!this.#head || this.#head.until < performance.now()) {
      const block = await this.#orNothing(advanceHead(this.store, this.chain));
      if (!block) return 'no head';
      this.#head = { block, until: performance.now() + BLOCK_LIFE };
    }
    const isAnswered = await this.#orNothing(this.#read(batch, this.#head.block));
    for (const rule of new Set(batch.map(({ rule }) => rule))) {
      this.#failuresInARow.set(rule, isAnswered ? 0 : (this.#failuresInARow.get(rule) ?? 0) + 1);
    }
    if (isAnswered) return 'answered';
    this.#head = undefined;
    await sleep(RETRY_AFTER, undefined, { signal: this.signal });
    return 'failed';
  }

  async #read(batch: Reading[], block: Block): Promise<true> {
    const { chain, signal } = this;
    const questions = batch.flatMap(({ rule, owners }) => owners.map((owner) => ({ rule, owner })));
    const amounts: (bigint | undefined)[] = [];
    while (questions.length > 0) {
      const some = questions.splice(0, chain.batchSize);
      await sleep(PAUSE + PAUSE_PER_READ * some.length, undefined, { signal });
      amounts.push(...(await chain.readAt(some, block)));
    }
    for (const reading of batch) {
      const own = amounts.splice(0, reading.owners.length);
      if (own.every((amount) => amount !== undefined)) reading.result = { total: totalOf(reading.rule, own), block };
      else this.problem = `A contract on ${chain.id} gave no answer.`;
    }
    return true;
  }

  async #orNothing<T>(request: Promise<T>): Promise<T | undefined> {
    try {
      return await request;
    } catch (error) {
      if (!(error instanceof SsoError) || error.code === 'store_unavailable') throw error;
      this.problem = error.cause ? `${this.chain.id}: ${messageOf(error.cause)}.` : error.message;
      return undefined;
    }
  }
}

function byRule(readings: Reading[]): Reading[][] {
  const rules = new Set(readings.map(({ rule }) => rule));
  return [...rules].map((rule) => readings.filter((reading) => reading.rule === rule));
}

/** A person's wallets stay together, and so at one block. Apart, a token moved from one to the next could be missed. */
function* batchesOf(readings: Reading[], size: number): Iterable<Reading[]> {
  let batch: Reading[] = [];
  let count = 0;
  for (const reading of readings) {
    if (count > 0 && count + reading.owners.length > size) {
      yield batch;
      [batch, count] = [[], 0];
    }
    batch.push(reading);
    count += reading.owners.length;
  }
  if (count > 0) yield batch;
}
