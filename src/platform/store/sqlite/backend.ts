import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../../../lib/clock.ts';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { Backend, Expectation, Hits, Range, Row, StoredRow, Table, Write } from '../backend.ts';
import { boundsOf, checkExpiries } from '../rules.ts';
import { Connection, whenUnlocked } from './connection.ts';
import { GroupCommit } from './group-commit.ts';
import { HitCounter } from './hit-counter.ts';
import { Rows } from './rows.ts';
import { prepareDatabase } from './schema.ts';

const START_WAIT_MS = 30_000;
const SWEEP_BATCH = 250;
const SNAPSHOT_PAGE = 500;
/** More than a few sign-ins write, so that a last scrap of free disk does not pass for recovery. */
const RECOVERY_PROBE_BYTES = 256 * 1024;

const LIVE = '(expires_at IS NULL OR expires_at > ?)';
// libsql cuts text off at a NUL, so keys are read as JSON.
const ROW = 'json_quote(key), value, expires_at';
const RANGE = `SELECT ${ROW} FROM entries
  WHERE name = ? AND key >= CAST(? AS TEXT) AND key < CAST(? AS TEXT) AND ${LIVE}`;
const RANGE_FORWARD = `${RANGE} ORDER BY key LIMIT ?`;
const RANGE_REVERSE = `${RANGE} ORDER BY key DESC LIMIT ?`;
const SNAPSHOT = `SELECT rowid, name, ordered, ${ROW} FROM entries
  WHERE rowid > ? AND ${LIVE} ORDER BY rowid LIMIT ${SNAPSHOT_PAGE}`;
const SWEEP = `DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries WHERE expires_at <= ? LIMIT ${SWEEP_BATCH})`;
const PROBE = 'REPLACE INTO probe VALUES (1, randomblob(?))';

type RowColumns = [quotedKey: string, value: string, expiresAt: number | null];
type SnapshotColumns = [rowid: number, name: string, ordered: number, ...RowColumns];

/** One file that several processes share. Each sees the others' writes at once. */
export class SqliteBackend implements Backend {
  readonly #rows: Rows;
  readonly #writer: GroupCommit;
  readonly #hits = new HitCounter();
  #closing = false;

  static async open(file: string, clock: Clock): Promise<SqliteBackend> {
    try {
      const connection = new Connection(file);
      await whenUnlocked(() => prepareDatabase(connection), START_WAIT_MS).catch((error) => {
        connection.close();
        throw error;
      });
      return new SqliteBackend(file, connection, clock);
    } catch (error) {
      throw cannotOpen(file, error);
    }
  }

  private constructor(
    private readonly file: string,
    private readonly connection: Connection,
    private readonly clock: Clock,
  ) {
    this.#rows = new Rows(connection, clock);
    this.#writer = new GroupCommit(this.#rows);
  }

  get(table: Table, key: string): Promise<string | undefined> {
    return whenUnlocked(() => this.#rows.read(table, key));
  }

  async range(table: Table, range: Range): Promise<Row[]> {
    const { from, to } = boundsOf(table, range);
    const sql = range.reverse ? RANGE_REVERSE : RANGE_FORWARD;
    const parameters = [table.name, from, to, this.clock(), range.limit];
    return whenUnlocked(() => this.connection.all<RowColumns>(sql, parameters).map(toRow));
  }

  commit(writes: Write[], expectations: Expectation[]): Promise<boolean> {
    checkExpiries(writes);
    return this.#writer.run(() => {
      if (!expectations.every(({ table, key, value }) => this.#rows.read(table, key) === value)) return false;
      for (const write of writes) this.#rows.write(write);
      return true;
    });
  }

  async hit(key: string, windowMs: number): Promise<Hits> {
    return this.#hits.hit(key, windowMs, this.clock());
  }

  async sweep(): Promise<void> {
    const now = this.clock();
    let removed = SWEEP_BATCH;
    while (removed === SWEEP_BATCH && !this.#closing) {
      removed = await this.#writer.run(() => this.connection.run(SWEEP, [now]));
    }
  }

  /** A read transaction on a connection of its own, which holds up no writer. */
  async *snapshot(): AsyncIterable<StoredRow> {
    const now = this.clock();
    const reader = await whenUnlocked(() => new Connection(this.file));
    try {
      reader.exec('BEGIN');
      for (let last = 0; ; await nextTurn()) {
        const page = await whenUnlocked(() => reader.all<SnapshotColumns>(SNAPSHOT, [last, now]));
        for (const [rowid, name, ordered, ...columns] of page) {
          last = rowid;
          yield { table: { name, ordered: ordered === 1 }, ...toRow(columns) };
        }
        if (page.length < SNAPSHOT_PAGE) return;
      }
    } finally {
      reader.close();
    }
  }

  /** Writes for real, because a full disk can still be read. */
  async ping(): Promise<void> {
    await this.#writer.run(() => this.connection.run(PROBE, [this.#writer.failing ? RECOVERY_PROBE_BYTES : 8]));
  }

  async warnings(): Promise<string[]> {
    return [];
  }

  async close(): Promise<void> {
    this.#closing = true;
    await this.#writer.drain();
    // libsql puts off the real close, which would do this, so that the main file alone is a whole copy.
    await whenUnlocked(() => this.connection.exec('PRAGMA wal_checkpoint(PASSIVE)'), 0).catch(() => {});
    this.connection.close();
    this.#rows.forget();
  }
}

function toRow([quotedKey, value, expiresAt]: RowColumns): Row {
  return { key: JSON.parse(quotedKey), value, expiresAt: expiresAt ?? undefined };
}

function cannotOpen(file: string, error: unknown): SsoError {
  if (error instanceof SsoError && error.code !== 'store_unavailable') return error;
  const cause = error instanceof SsoError ? error.cause : error;
  return new SsoError(
    'store_unavailable',
    `Cannot open the database ${file} (${messageOf(cause)}). ` +
      'Check that this user may write to it and its folder, and that the disk has room.',
    { cause },
  );
}
