import type { Clock } from '../../../lib/clock.ts';
import type { Expectation, Write } from '../backend.ts';
import { type Connection, type Query, TIMEOUT_MS, unavailable } from './connection.ts';
import type { Names } from './schema.ts';

/** A group holds up every other writer, so it takes no further commit once it has this many steps. */
const GROUP_STEPS = 1000;

interface Commit {
  expectations: Expectation[];
  writes: Write[];
  resolve(applied: boolean): void;
  reject(error: unknown): void;
}

type Reply = [applied: boolean[] | null, serverTime: number];

/** Sends the commits that arrived during one round trip together in the next, so that they share it and its `fsync`. */
export class GroupCommit {
  readonly #waiting: Commit[] = [];
  #sending: Promise<void> | undefined;
  /** Postgres's clock less `performance.now()`, as of the latest group. */
  #serverTimeOffset = 0;

  constructor(
    private readonly connection: Connection,
    private readonly names: Names,
    private readonly clock: Clock,
  ) {}

  run(writes: Write[], expectations: Expectation[]): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ writes, expectations, resolve, reject });
      this.#sending ??= this.#sendAll();
    });
  }

  async drain(): Promise<void> {
    await this.#sending;
  }

  async #sendAll(): Promise<void> {
    while (this.#waiting.length > 0) {
      let group: Commit[] = [];
      try {
        const applied = await this.connection.use((query) => {
          group = this.#takeGroup();
          return this.#send(query, group);
        });
        for (const [index, { resolve }] of group.entries()) resolve(applied[index] === true);
      } catch (error) {
        // Those behind it would each wait out the same outage.
        for (const { reject } of [...group, ...this.#waiting.splice(0)]) reject(error);
      }
    }
    this.#sending = undefined;
  }

  #takeGroup(): Commit[] {
    let steps = 0;
    const last = this.#waiting.findIndex(({ writes, expectations }) => {
      steps += writes.length + expectations.length;
      return steps >= GROUP_STEPS;
    });
    return this.#waiting.splice(0, last < 0 ? this.#waiting.length : last + 1);
  }

  /**
   * A group can sit in a socket or a pooler through an outage, and reach Postgres long after its callers were told that
   * it failed. So it carries a deadline by Postgres's own clock, past which it is refused.
   */
  async #send(query: Query, group: Commit[]): Promise<boolean[]> {
    const sql = `SELECT * FROM ${this.names.commit}($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`;
    const columns = columnsOf(group);
    // To hear "late" in time means that we had the server's clock wrong. Nothing was written, so try once more.
    for (let attempt = 0; attempt < 2; attempt++) {
      const deadline = performance.now() + this.#serverTimeOffset + TIMEOUT_MS;
      const [reply] = await query<Reply>(sql, [deadline, this.clock(), group.length, ...columns]);
      const [applied, serverTime = 0] = reply ?? [];
      this.#serverTimeOffset = serverTime - performance.now();
      if (applied) return applied;
    }
    throw unavailable('a commit arrived after its deadline');
  }
}

/** The arrays that the function `wallet_sso_commit` takes, with one element for each step. */
function columnsOf(group: Commit[]): unknown[][] {
  const steps = group.flatMap(({ expectations, writes }, index) =>
    [...expectations, ...writes].map((row: Write, at) => ({
      owner: index + 1,
      isWrite: at >= expectations.length,
      row,
    })),
  );
  return [
    steps.map(({ owner }) => owner),
    steps.map(({ isWrite }) => isWrite),
    steps.map(({ row }) => row.table.name),
    steps.map(({ row }) => Buffer.from(row.key)),
    steps.map(({ row }) => row.table.ordered),
    steps.map(({ row }) => row.expiresAt),
    steps.map(({ row }) => row.value),
  ];
}
