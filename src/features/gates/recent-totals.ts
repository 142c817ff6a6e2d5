import { type Clock, SECOND } from '../../lib/clock.ts';
import type { Balances } from './balances.ts';
import type { TokenRule } from './gate.ts';
import { readingKey } from './minimum.ts';

/** Long enough for one sign-in's several checks to share a read, and short enough that selling ends the access. */
const LIFE = 30 * SECOND;
const MAX_ENTRIES = 10_000;

/** Balances of the last few seconds. A failure is not kept, and an old answer never stands in during an outage. */
export class RecentTotals {
  readonly #entries = new Map<string, { total: Promise<bigint>; expiresAt: number }>();

  constructor(
    private readonly balances: Balances,
    private readonly clock: Clock,
  ) {}

  /**
   * Owners are read and kept together. Kept apart, tokens moved from one to the next would count twice.
   * A balance from before `since` is read again.
   */
  total(rule: TokenRule, owners: string[], since = 0): Promise<bigint> {
    const key = `${readingKey(rule)} ${owners}`;
    this.#sweep();
    const known = this.#entries.get(key);
    if (known && known.expiresAt > Math.max(this.clock(), since + LIFE)) return known.total;
    const total = this.balances.total(rule, owners);
    this.#entries.delete(key);
    this.#entries.set(key, { total, expiresAt: this.clock() + LIFE });
    total.catch(() => this.#entries.delete(key));
    return total;
  }

  /** A Map keeps the oldest first. */
  #sweep(): void {
    for (const [key, { expiresAt }] of this.#entries) {
      if (expiresAt > this.clock() && this.#entries.size < MAX_ENTRIES) return;
      this.#entries.delete(key);
    }
  }
}
