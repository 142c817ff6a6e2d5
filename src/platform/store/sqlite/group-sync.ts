import type { Table } from '../backend.ts';
import { unavailable } from './connection.ts';
import { idOf } from './rows.ts';

/** The writes that one sync will make durable. */
interface Batch {
  rows: Set<string>;
  tables: Set<string>;
  /** It may hold any row. */
  isUnknown: boolean;
  synced?: Promise<void>;
}

interface Disk {
  /** In an earlier process. */
  hasFailed: boolean;
  sync(): Promise<void>;
  /** Makes everything durable by another way than `sync`. */
  recover(): Promise<void>;
}

const newBatch = (): Batch => ({ rows: new Set(), tables: new Set(), isUnknown: false });

/**
 * Knows which committed rows are not on disk yet, so that nobody acts on them before they are. One sync runs at a time,
 * and all who ask meanwhile share the next.
 */
export class GroupSync {
  #waiting = newBatch();
  #syncing: Batch | undefined;
  #hasFailed: boolean;

  constructor(private readonly disk: Disk) {
    this.#hasFailed = disk.hasFailed;
  }

  /** Call it in the same turn of the event loop as the commit. */
  add(table: Table, key: string): void {
    this.#waiting.rows.add(idOf(table, key));
    this.#waiting.tables.add(table.name);
  }

  /** For a write that names no rows, such as another process's. */
  addUnknown(): void {
    this.#waiting.isUnknown = true;
  }

  // Each of these answers undefined where there is nothing to wait for.

  row(table: Table, key: string): Promise<void> | undefined {
    return this.#whenSynced(({ rows, tables }) => tables.has(table.name) && rows.has(idOf(table, key)));
  }

  table({ name }: Table): Promise<void> | undefined {
    return this.#whenSynced(({ tables }) => tables.has(name));
  }

  all(): Promise<void> | undefined {
    return this.#whenSynced(({ rows }) => rows.size > 0);
  }

  #whenSynced(holds: (batch: Batch) => boolean): Promise<void> | undefined {
    const [waiting, syncing] = [this.#waiting, this.#syncing];
    if (waiting.isUnknown || holds(waiting)) {
      waiting.synced ??= this.#sync(waiting);
      return waiting.synced;
    }
    return syncing && (syncing.isUnknown || holds(syncing)) ? syncing.synced : undefined;
  }

  async #sync(batch: Batch): Promise<void> {
    await this.#syncing?.synced?.catch(() => {});
    [this.#syncing, this.#waiting] = [batch, newBatch()];
    try {
      // After a failure Linux takes the pages for written, so a second sync would succeed with a hole in the log.
      await (this.#hasFailed ? this.disk.recover() : this.disk.sync());
      this.#hasFailed = false;
    } catch (error) {
      this.#hasFailed = true;
      this.addUnknown();
      throw unavailable(error);
    } finally {
      this.#syncing = undefined;
    }
  }
}
