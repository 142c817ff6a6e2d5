import { setImmediate } from 'node:timers/promises';

/** A request takes many turns of the event loop, and waits for one batch at each. */
const BATCH = 250;

/** Like `forEach`, but lets other requests in meanwhile: reading 100,000 addresses takes a second or more. */
export async function forEachInBatches<T>(items: Iterable<T>, attempt: (item: T, at: number) => void): Promise<void> {
  let at = 0;
  for (const item of items) {
    attempt(item, at++);
    if (at % BATCH === 0) await setImmediate();
  }
}
