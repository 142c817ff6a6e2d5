import { closeSync, existsSync, fdatasync, fstatSync, openSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import AsyncDatabase from 'libsql/promise';
import type { Connection } from './connection.ts';
import { LOG_LIMIT_BYTES, SETTINGS } from './schema.ts';

/** How long a checkpoint waits for another process's transaction. Our own writes wait with it. */
const CHECKPOINT_WAIT_MS = 100;

const syncData = promisify(fdatasync);

/**
 * SQLite's write-ahead log, and all the work on it that waits for the disk, which is done on other threads. A commit only
 * appends to the log. Syncing the file makes every commit so far durable, whichever process made it.
 */
export class LogFile {
  readonly #file: string;
  readonly #descriptor: number;
  #isOpen = true;
  #checkpointer: AsyncDatabase | undefined;
  #checkpointAbove = LOG_LIMIT_BYTES;

  /** The log stays the same file for as long as `connection` is open. */
  constructor(connection: Connection) {
    // With symbolic links resolved, as SQLite does to name the log.
    [this.#file] = connection.first<[string]>('SELECT file FROM pragma_database_list') ?? [''];
    // SQLite locks the database and its index, never the log, so closing this drops no lock.
    this.#descriptor = openSync(`${this.#file}-wal`, 'r+');
  }

  async sync(): Promise<void> {
    this.#checkOpen();
    try {
      await syncData(this.#descriptor);
    } catch (error) {
      await writeFile(this.#failureMark, '').catch(() => {});
      throw error;
    }
  }

  /** Whether a sync has failed since the log was last emptied. Linux does not tell a process that opens it later. */
  get hasFailed(): boolean {
    return existsSync(this.#failureMark);
  }

  /** SQLite cuts the file back to the limit whenever it starts the log again. */
  get isLong(): boolean {
    return this.#isOpen && this.#size > this.#checkpointAbove;
  }

  /** Moves the log into the database. Starting it again takes a sync too, so the first write is made here. */
  async checkpoint(): Promise<void> {
    try {
      await this.#exec(`PRAGMA wal_checkpoint(RESTART); REPLACE INTO probe VALUES (1, randomblob(8))`);
    } finally {
      // A long reader, such as an export, keeps the log from starting again, and must not cause a try at each write.
      const size = this.#size;
      this.#checkpointAbove = size > LOG_LIMIT_BYTES ? size + LOG_LIMIT_BYTES / 2 : LOG_LIMIT_BYTES;
    }
  }

  /** Fails unless all of the log is durable in the database itself. */
  async empty(): Promise<void> {
    await this.#exec('PRAGMA wal_checkpoint(TRUNCATE)');
    if (this.#size > 0) throw new Error('the log could not be synced, and another process is using it');
    // SQLite does not sync the truncation, and old frames that came back would override the database.
    await this.sync();
    await rm(this.#failureMark, { force: true });
  }

  close(): void {
    this.#isOpen = false;
    this.#checkpointer?.close();
    closeSync(this.#descriptor);
  }

  get #failureMark(): string {
    return `${this.#file}-sync-failed`;
  }

  get #size(): number {
    return fstatSync(this.#descriptor).size;
  }

  #exec(sql: string): Promise<void> {
    this.#checkOpen();
    this.#checkpointer ??= new AsyncDatabase(this.#file, { timeout: CHECKPOINT_WAIT_MS });
    return this.#checkpointer.exec(`${SETTINGS} ${sql}`);
  }

  /** By now the descriptor may be another file's. */
  #checkOpen(): void {
    if (!this.#isOpen) throw new Error('the store is closed');
  }
}
