import { type Clock, SECOND } from '../../../lib/clock.ts';
import { ConcurrencyLimit } from '../../../lib/concurrency-limit.ts';
import { SsoError } from '../../../lib/errors.ts';
import { type Phrase, phrase } from '../../../platform/language/phrase.ts';

export const DEFAULT_TIMEOUT = 4 * SECOND;
const SHUN_FOR = 30 * SECOND;

export interface NodeOptions {
  clock: Clock;
  /** Hears of each node that fails, even where the next one answers. */
  onError?: (chain: string, error: unknown) => void;
  /** For one call to one node. */
  timeoutMs?: number;
}

/** The nodes of one chain, asked in order until one answers. One that failed lately is asked last. */
export class NodePool<Node> {
  readonly #limit: ConcurrencyLimit;
  readonly #shunnedUntil = new Map<Node, number>();

  constructor(
    /** `id` is for the log and the metrics, and `label` for people. */
    private readonly chain: { id: string; label: string },
    readonly nodes: Node[],
    private readonly options: NodeOptions,
  ) {
    this.#limit = new ConcurrencyLimit({ running: 32, waiting: 256, waitMs: options.timeoutMs ?? DEFAULT_TIMEOUT });
  }

  get seemsDown(): boolean {
    return this.nodes.every((node) => this.#failedLately(node));
  }

  /** Whatever `question` throws is that node's failure. */
  async ask<T>(question: (node: Node) => Promise<T>): Promise<T> {
    const { id, label } = this.chain;
    if (!(await this.#limit.acquire())) throw unavailable(phrase('wallet.chainBusy', { chain: label }));
    try {
      let cause: unknown;
      for (const node of this.nodes.toSorted((a, b) => Number(this.#failedLately(a)) - Number(this.#failedLately(b)))) {
        try {
          const answer = await question(node);
          this.#shunnedUntil.delete(node);
          return answer;
        } catch (error) {
          cause = error;
          this.#shunnedUntil.set(node, this.options.clock() + SHUN_FOR);
          this.options.onError?.(id, error);
        }
      }
      throw unavailable(phrase('wallet.chainDown', { chain: label }), cause);
    } finally {
      this.#limit.release();
    }
  }

  #failedLately(node: Node): boolean {
    return this.options.clock() < (this.#shunnedUntil.get(node) ?? 0);
  }
}

export function unavailable(message: string | Phrase, cause?: unknown): SsoError {
  return new SsoError('chain_unavailable', message, { cause, retryAfterSeconds: 5 });
}
