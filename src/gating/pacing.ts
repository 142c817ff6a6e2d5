import { setImmediate } from 'node:timers/promises';

const BATCH = 1000;

/** Like `map`, but lets other requests in meanwhile: reading 100,000 addresses takes a second or more. */
export async function mapInBatches<T, U>(items: T[], read: (item: T) => U): Promise<U[]> {
  const results: U[] = [];
  for (let from = 0; from < items.length; from += BATCH) {
    if (from > 0) await setImmediate();
    results.push(...items.slice(from, from + BATCH).map(read));
  }
  return results;
}
