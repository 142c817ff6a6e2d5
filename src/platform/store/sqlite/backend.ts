import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../../../lib/clock.ts';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { Backend, Durability, Expectation, Hits, Range, Row, StoredRow, Table, Write } from '../backend.ts';
import { boundsOf, checkExpiries } from '../rules.ts';
import { Connection, whenUnlocked } from './connection.ts';
import { GroupCommit } from './group-commit.ts';
import { GroupSync } from './group-sync.ts';
import { HitCounter } from './hit-counter.ts';
import { LogFile } from './log-file.ts';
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

/**
 * One file that several processes share. Each sees the others' writes at once. SQLite shows a commit before it is on
 * disk, so a read that meets one waits for the sync.
 */
export class SqliteBackend implements Backend {
  readonly #rows: Rows;
  readonly #log: LogFile;
  readonly #writer: GroupCommit;
  readonly #unsynced: GroupSync;
  readonly #hits = new HitCounter();
  #closed: Promise<void> | undefined;

  static async open(file: string, clock: Clock): Promise<SqliteBackend> {
    try {
      const connection = new Connection(file);
      const prepare = () => {
        prepareDatabase(connection);
        return new SqliteBackend(file, connection, clock);
      };
      return await whenUnlocked(prepare, START_WAIT_MS).catch((error) => {
        connection.close();
        throw error;
      });
    } catch (error) {
      throw cannotOpen(file, error);
    }
  }

  private constructor(
    private readonly file: string,
    private readonly connection: Connection,
    private readonly clock: Clock,
  ) {
    this.#rows = new Rows(connection, clock, () => this.#unsynced.addUnknown());
    this.#log = new LogFile(connection);
    this.#writer = new GroupCommit(this.#rows, this.#log);
    this.#unsynced = new GroupSync({
      hasFailed: this.#log.hasFailed,
      sync: () => this.#log.sync(),
      recover: () => this.#writer.exclusively(() => this.#log.empty()),
    });
  }

  get(table: Table, key: string): Promise<string | undefined> {
    return whenUnlocked(() => once(this.#rows.read(table, key), this.#unsynced.row(table, key)));
  }

  async range(table: Table, range: Range): Promise<Row[]> {
    const { from, to } = boundsOf(table, range);
    const sql = range.reverse ? RANGE_REVERSE : RANGE_FORWARD;
    const parameters = [table.name, from, to, this.clock(), range.limit];
    return whenUnlocked(() => {
      const rows = this.connection.all<RowColumns>(sql, parameters).map(toRow);
      this.#rows.checkForCommits();
      return once(rows, this.#unsynced.table(table));
    });
  }

  commit(writes: Write[], expectations: Expectation[], durability: Durability = 'durable'): Promise<boolean> {
    checkExpiries(writes);
    const applied = this.#writer.run(() => {
      if (!expectations.every(({ table, key, value }) => this.#rows.read(table, key) === value)) return false;
      for (const write of writes) this.#rows.write(write);
      if (durability !== 'expendable') for (const { table, key } of writes) this.#unsynced.add(table, key);
      return true;
    });
    // A refusal tells of other rows, so it is a read.
    return applied.then((isApplied) =>
      isApplied && durability !== 'durable' ? true : once(isApplied, this.#unsynced.all()),
    );
  }

  async sync(): Promise<void> {
    await this.#unsynced.all();
  }

  async hit(key: string, windowMs: number): Promise<Hits> {
    return this.#hits.hit(key, windowMs, this.clock());
  }

  /** Needs no sync: a row that comes back has still expired. */
  async sweep(): Promise<void> {
    const now = this.clock();
    let removed = SWEEP_BATCH;
    while (removed === SWEEP_BATCH && !this.#closed) {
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
        // The first read fixes what the transaction sees.
        if (last === 0) await this.#syncEverything();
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
    await this.#syncEverything();
  }

  async warnings(): Promise<string[]> {
    return [];
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #syncEverything(): Promise<void> {
    this.#unsynced.addUnknown();
    await this.#unsynced.all();
  }

  async #close(): Promise<void> {
    await this.#writer.drain();
    await this.sync().catch(() => {});
    // libsql puts off the real close, which would do this, so that the main file alone is a whole copy.
    await whenUnlocked(() => this.connection.exec('PRAGMA wal_checkpoint(PASSIVE)'), 0).catch(() => {});
    this.connection.close();
    this.#rows.forget();
    // Whatever slipped in meanwhile is done with the log before its descriptor goes.
    await this.#writer.drain();
    await this.sync().catch(() => {});
    this.#log.close();
  }
}

function once<T>(value: T, synced: Promise<void> | undefined): T | Promise<T> {
  return synced ? synced.then(() => value) : value;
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
