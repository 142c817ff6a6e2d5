import { setTimeout as sleep } from 'node:timers/promises';

const WORK_MS = 2;
const REST_PER_WORK = 19;
/** The time since the last rest may have gone into waiting for a node. */
const LONGEST_REST_MS = 100;

/** Keeps a round to about a twentieth of the server's time, in pieces too short for a sign-in to notice. */
export class Pacer {
  #restedAt = performance.now();

  constructor(readonly signal: AbortSignal) {}

  /** Call it between small steps. Throws once the signal has aborted. */
  async rest(): Promise<void> {
    const worked = performance.now() - this.#restedAt;
    if (worked < WORK_MS) return;
    await sleep(Math.min(worked * REST_PER_WORK, LONGEST_REST_MS), undefined, { signal: this.signal });
    this.#restedAt = performance.now();
  }
}
