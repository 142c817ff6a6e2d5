import { type Clock, SECOND } from '../../lib/clock.ts';
import { RecentMap } from '../../lib/recent-map.ts';

/** Counted from before the store is read, so a ban holds this long after it is written. */
const LIFE = SECOND;
const HALF_SIZE = 5000;

/** Lets a page's many images and scripts share one reading of the store. A failure is not kept. */
export class ShortCache<T> {
  readonly #entries = new RecentMap<{ at: number; value: Promise<T> }>(HALF_SIZE);

  constructor(private readonly clock: Clock) {}

  get(key: string, read: () => Promise<T>): Promise<T> {
    const now = this.clock();
    const known = this.#entries.get(key);
    if (known && known.at <= now && now < known.at + LIFE) return known.value;
    const value = read();
    this.#entries.set(key, { at: now, value });
    value.catch(() => this.#entries.delete(key));
    return value;
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
  }
}
