import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Connection, whenUnlocked } from './connection.ts';

interface Group {
  jobs: (() => unknown)[];
  results: Promise<unknown[]>;
}

/** Runs the jobs that arrive close together in one transaction, so that they share the cost of reaching the disk. */
export class GroupCommit {
  #gathering: Group | undefined;
  #settled: Promise<unknown> = Promise.resolve();
  #failing = false;

  constructor(private readonly connection: Connection) {}

  /** Whether the latest transaction failed. */
  get failing(): boolean {
    return this.#failing;
  }

  /** Jobs run in order, each seeing what the earlier ones wrote. The answer comes once it is all on disk. */
  async run<T>(job: () => T): Promise<T> {
    this.#gathering ??= this.#startGroup();
    const { jobs, results } = this.#gathering;
    const position = jobs.push(job) - 1;
    return (await results)[position] as T;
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
    await nextTurn();
    this.#gathering = undefined;
    return whenUnlocked(() => this.connection.transaction(() => jobs.map((job) => job())));
  }
}
