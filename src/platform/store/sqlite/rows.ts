import type { Clock } from '../../../lib/clock.ts';
import { RecentMap } from '../../../lib/recent-map.ts';
import type { Table, Write } from '../backend.ts';
import type { Connection } from './connection.ts';

const MAX_CACHED_LENGTH = 4096;

const GET = 'SELECT value, expires_at FROM entries WHERE name = ? AND key = ?';
const PUT = `INSERT INTO entries (name, key, ordered, expires_at, value) VALUES (?, ?, ?, ?, ?)
  ON CONFLICT DO UPDATE SET expires_at = excluded.expires_at, value = excluded.value`;
const DELETE = 'DELETE FROM entries WHERE name = ? AND key = ?';

type Columns = [value: string | undefined, expiresAt: number | null];
const NO_ROW: Columns = [undefined, null];

/**
 * Reads and writes single rows, and remembers the latest: most of what a sign-in reads, it has just written. SQLite says
 * whether another process has committed since, and then all is forgotten.
 */
export class Rows {
  readonly #cache = new RecentMap<Columns>(500);
  #dataVersion: number | undefined;
  #isChecked = false;
  #isLocked = false;

  constructor(
    private readonly connection: Connection,
    private readonly clock: Clock,
    /** Also called at the first read, for what an earlier process left. */
    private readonly onForeignCommit?: () => void,
  ) {}

  read(table: Table, key: string): string | undefined {
    const id = idOf(table, key);
    if (!this.#isChecked && this.#cache.get(id)) this.checkForCommits();
    const [value, expiresAt] = this.#cache.get(id) ?? this.#load(table, key);
    return expiresAt === null || expiresAt > this.clock() ? value : undefined;
  }

  /** Only within `transaction`. */
  write({ table, key, value, expiresAt }: Write): void {
    if (value === undefined) this.connection.run(DELETE, [table.name, key]);
    else this.connection.run(PUT, [table.name, key, Number(table.ordered), expiresAt ?? null, value]);
    this.#remember(table, key, [value, expiresAt ?? null]);
  }

  transaction<T>(work: () => T): T {
    try {
      return this.connection.transaction(() => {
        this.checkForCommits();
        this.#isLocked = true;
        return work();
      });
    } catch (error) {
      this.forget();
      throw error;
    } finally {
      this.#isLocked = false;
    }
  }

  forget(): void {
    this.#cache.clear();
  }

  /** The check holds only until the event loop runs again, so no request is answered from before it arrived. */
  checkForCommits(): void {
    const dataVersion = this.connection.first<[number]>('PRAGMA data_version')?.[0];
    if (dataVersion !== this.#dataVersion) {
      this.forget();
      this.onForeignCommit?.();
    }
    this.#dataVersion = dataVersion;
    this.#isChecked = true;
    process.nextTick(this.#doubtCache);
  }

  readonly #doubtCache = () => {
    this.#isChecked = false;
  };

  #load(table: Table, key: string): Columns {
    const columns = this.connection.first<Columns>(GET, [table.name, key]) ?? NO_ROW;
    this.#remember(table, key, columns);
    // Without the lock, this may have seen a commit that is newer than the last check, and not yet on disk.
    if (!this.#isLocked) this.checkForCommits();
    return columns;
  }

  #remember(table: Table, key: string, columns: Columns): void {
    if (key.length + (columns[0]?.length ?? 0) > MAX_CACHED_LENGTH) this.#cache.delete(idOf(table, key));
    else this.#cache.set(idOf(table, key), columns);
  }
}

/** SQLite reads a lone surrogate as U+FFFD, and one row must not be remembered under two names. */
export function idOf(table: Table, key: string): string {
  return `${table.name}:${key.toWellFormed()}`;
}
