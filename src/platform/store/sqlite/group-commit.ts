import { setImmediate as nextTurn } from 'node:timers/promises';
import { whenUnlocked } from './connection.ts';
import type { Rows } from './rows.ts';

/** While jobs keep arriving, a group waits for more, but for no more turns of the event loop than this. */
const MAX_TURNS = 4;

interface Group {
  jobs: (() => unknown)[];
  results: Promise<unknown[]>;
}

/** Runs the jobs that arrive close together in one transaction, so that they share the cost of reaching the disk. */
export class GroupCommit {
  #gathering: Group | undefined;
  #settled: Promise<unknown> = Promise.resolve();
  #failing = false;

  constructor(private readonly rows: Pick<Rows, 'transaction'>) {}

  /** Whether the latest transaction failed. */
  get failing(): boolean {
    return this.#failing;
  }

  /** Jobs run in order, each seeing what the earlier ones wrote. The answer comes once it is all on disk. */
  run<T>(job: () => T): Promise<T> {
    this.#gathering ??= this.#startGroup();
    const position = this.#gathering.jobs.push(job) - 1;
    return this.#gathering.results.then((results) => results[position] as T);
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
    this.#gathering = undefined;
    return whenUnlocked(() => this.rows.transaction(() => jobs.map((job) => job())));
  }
}
