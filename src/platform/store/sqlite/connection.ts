import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { messageOf, SsoError } from '../../../lib/errors.ts';

/** SQLite's own wait stops the whole process, so it is short, and `whenUnlocked` waits out the rest. */
const BLOCKING_WAIT_MS = 25;
const LOCK_WAIT_MS = 3000;
const SQLITE_BUSY = 5;

type Parameter = string | number | Buffer | null;

/** A connection that prepares each statement once. Rows are arrays, which libsql makes faster than objects. */
export class Connection {
  readonly #database: Database.Database;
  readonly #statements = new Map<string, Database.Statement<unknown[]>>();

  constructor(file: string) {
    createPrivateFile(file);
    this.#database = new Database(file, { timeout: BLOCKING_WAIT_MS });
  }

  exec(sql: string): void {
    this.#checkOpen();
    this.#database.exec(sql);
  }

  /** Answers how many rows changed. */
  run(sql: string, parameters: Parameter[]): number {
    return this.#statement(sql).run(parameters).changes;
  }

  first<Columns>(sql: string, parameters: Parameter[] = []): Columns | undefined {
    try {
      return this.#statement(sql).get(parameters) as Columns | undefined;
    } catch (error) {
      // libsql does not reset a `get` that failed. The next would ignore its parameters and answer with the wrong row.
      this.#statements.delete(sql);
      throw error;
    }
  }

  all<Columns>(sql: string, parameters: Parameter[]): Columns[] {
    return this.#statement(sql).all(parameters) as Columns[];
  }

  /** Takes the write lock first, so that what `work` reads still holds when it writes. */
  transaction<T>(work: () => T): T {
    this.exec('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      this.#rollBack();
      throw error;
    }
  }

  close(): void {
    if (!this.#database.open) return;
    this.#rollBack();
    this.#statements.clear();
    this.#database.close();
  }

  #rollBack(): void {
    // After some failures, a full disk among them, SQLite has rolled back already.
    if (this.#database.inTransaction) this.exec('ROLLBACK');
  }

  #statement(sql: string): Database.Statement<unknown[]> {
    let statement = this.#statements.get(sql);
    if (!statement) {
      this.#checkOpen();
      statement = this.#database.prepare(sql);
      if (statement.reader) statement.raw();
      this.#statements.set(sql, statement);
    }
    return statement;
  }

  /** libsql aborts the process when a closed database is used. */
  #checkOpen(): void {
    if (!this.#database.open) throw new Error('the store is closed');
  }
}

/** Tries `work` again while another process holds the lock. Any other failure is an outage. */
export async function whenUnlocked<T>(work: () => T | Promise<T>, waitMs = LOCK_WAIT_MS): Promise<T> {
  let deadline: number | undefined;
  for (;;) {
    try {
      return work();
    } catch (error) {
      deadline ??= performance.now() + waitMs;
      if (!isBusy(error) || performance.now() > deadline) throw unavailable(error);
      await sleep(Math.random() * BLOCKING_WAIT_MS * 2);
    }
  }
}

function isBusy(error: unknown): boolean {
  // The low byte is the primary code: https://sqlite.org/rescode.html
  return error instanceof Error && 'rawCode' in error && (Number(error.rawCode) & 0xff) === SQLITE_BUSY;
}

export function unavailable(cause: unknown): SsoError {
  if (cause instanceof SsoError) return cause;
  const message = `The database cannot be used right now (${messageOf(cause)}). Try again in a moment.`;
  return new SsoError('store_unavailable', message, { cause });
}

/** SQLite gives its side files the mode of this one. */
function createPrivateFile(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  try {
    // Never opens an existing file: closing it would drop every lock that this process holds on it.
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
