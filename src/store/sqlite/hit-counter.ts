import type { Hits } from '../backend.ts';

const GENERATION_SIZE = 25_000;

interface Window {
  count: number;
  endsAt: number;
}

/**
 * Fixed windows in bounded memory. When the newer of two maps is full the older is dropped, so a flood of new keys
 * pushes out only those that have gone quiet.
 */
export class HitCounter {
  #newer = new Map<string, Window>();
  #older = new Map<string, Window>();

  hit(key: string, windowMs: number, now: number): Hits {
    let window = this.#newer.get(key) ?? this.#older.get(key);
    if (!window || window.endsAt <= now) window = { count: 0, endsAt: now + windowMs };
    window.count++;
    this.#newer.set(key, window);
    if (this.#newer.size >= GENERATION_SIZE) [this.#older, this.#newer] = [this.#newer, new Map()];
    return { count: window.count, resetsInMs: window.endsAt - now };
  }

  sweep(now: number): void {
    for (const windows of [this.#older, this.#newer]) {
      for (const [key, { endsAt }] of windows) if (endsAt <= now) windows.delete(key);
    }
  }
}
