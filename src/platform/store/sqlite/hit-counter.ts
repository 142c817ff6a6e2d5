import { RecentMap } from '../../../lib/recent-map.ts';
import type { Hits } from '../backend.ts';

/** Fixed windows, counted in this process. */
export class HitCounter {
  readonly #windows = new RecentMap<{ count: number; endsAt: number }>(25_000);

  hit(key: string, windowMs: number, now: number): Hits {
    let window = this.#windows.get(key);
    if (!window || window.endsAt <= now) {
      window = { count: 0, endsAt: now + windowMs };
      this.#windows.set(key, window);
    }
    return { count: ++window.count, resetsInMs: window.endsAt - now };
  }
}
