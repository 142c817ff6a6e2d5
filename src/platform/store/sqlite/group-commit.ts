import { setImmediate as nextTurn } from 'node:timers/promises';
import { whenUnlocked } from './connection.ts';
import type { LogFile } from './log-file.ts';
import type { Rows } from './rows.ts';

/** While jobs keep arriving, a group waits for more, but for no more turns of the event loop than this. */
const MAX_TURNS = 4;

interface Group {
  jobs: (() => unknown)[];
  results: Promise<unknown[]>;
}

/** Runs the jobs that arrive close together in one transaction, so that they share its locks and its pages. */
export class GroupCommit {
  #gathering: Group | undefined;
  #settled: Promise<unknown> = Promise.resolve();
  #failing = false;

  constructor(
    private readonly rows: Pick<Rows, 'transaction'>,
    private readonly log: Pick<LogFile, 'isLong' | 'checkpoint'>,
  ) {}

  /** Whether the latest transaction failed. */
  get failing(): boolean {
    return this.#failing;
  }

  /** Jobs run in order, each seeing what the earlier ones wrote. The answer comes once they are committed, not synced. */
  run<T>(job: () => T): Promise<T> {
    this.#gathering ??= this.#startGroup();
    const position = this.#gathering.jobs.push(job) - 1;
    return this.#gathering.results.then((results) => results[position] as T);
  }

  /** Runs `work` between two groups. */
  exclusively(work: () => Promise<void>): Promise<void> {
    const done = this.#settled.then(work);
    this.#settled = done.catch(() => {});
    return done;
  }

  async drain(): Promise<void> {
    await this.#settled;
  }

  #startGroup(): Group {
    const jobs: Group['jobs'] = [];
    const results = this.#settled.then(() => this.#commit(jobs));
    this.#settled = results.then(
      () => (this.#failing = false),
      () => (this.#failing = true),
    );
    return { jobs, results };
  }

  async #commit(jobs: Group['jobs']): Promise<unknown[]> {
    for (let turn = 0, seen = 0; turn < MAX_TURNS && jobs.length > seen; turn++) {
      seen = jobs.length;
      await nextTurn();
    }
    // If it fails, the log only grows, and the commit finds out whether the disk is still of use.
    if (this.log.isLong) await this.log.checkpoint().catch(() => {});
    this.#gathering = undefined;
    return whenUnlocked(() => this.rows.transaction(() => jobs.map((job) => job())));
  }
}
