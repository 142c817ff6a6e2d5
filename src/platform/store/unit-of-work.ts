import type { Durability, Table } from './backend.ts';
import { decode, rowId, type Source, type Store, type Work } from './store.ts';

/**
 * The store as one request sees it. Each row is read once, and changes that need no answer share one commit.
 *
 * A row that changes elsewhere after it was read looks unchanged here. A transaction is safe all the same: its commit
 * checks what it read. If that is stale, or it writes nothing and so has no commit, it runs again on the store itself.
 */
export class UnitOfWork implements Source {
  readonly #texts = new Map<string, Promise<string | undefined>>();
  readonly #queued: { tables: Table[]; work: Work<void> }[] = [];
  #failedCommit?: Promise<never>;

  constructor(private readonly store: Store) {}

  get<T>(table: Table<T>, key: string): Promise<T | undefined> {
    return this.getText(table, key).then(decode<T>);
  }

  getText(table: Table, key: string): Promise<string | undefined> {
    if (this.#queued.some(({ tables }) => tables.includes(table))) {
      return this.commit().then(() => this.getText(table, key));
    }
    const id = rowId(table, key);
    const text = this.#texts.get(id) ?? this.store.getText(table, key);
    this.#texts.set(id, text);
    return text;
  }

  /** Spares the read of a row whose key has just been made up, unless it has been read. Only for one about to be written. */
  assumeNew(table: Table, key: string): void {
    const id = rowId(table, key);
    if (!this.#texts.has(id)) this.#texts.set(id, Promise.resolve(undefined));
  }

  /** Runs `work` at the next commit. A read of one of `tables` brings that about first, so that it sees the change. */
  queue(tables: Table[], work: Work<void>): void {
    this.#queued.push({ tables, work });
  }

  get hasQueued(): boolean {
    return this.#queued.length > 0;
  }

  /** Stores all that is queued, durably, or none of it. If none, every later change fails too, as it may rest on these. */
  commit(): Promise<void> {
    const queued = this.#queued.splice(0);
    return this.#transact(async (transaction) => {
      for (const { work } of queued) await work(transaction);
    }).catch((error) => {
      this.#failedCommit = Promise.reject(error);
      return this.#failedCommit;
    });
  }

  /** As the store's. What is queued comes first. */
  transact<T>(work: Work<T>, durability?: Durability): Promise<T> {
    return this.hasQueued
      ? this.commit().then(() => this.#transact(work, durability))
      : this.#transact(work, durability);
  }

  async #transact<T>(work: Work<T>, durability?: Durability): Promise<T> {
    if (this.#failedCommit) return this.#failedCommit;
    const transaction = this.store.begin(durability, this);
    const result = await work(transaction);
    if (transaction.writes.size > 0 && (await transaction.commit())) {
      for (const [id, { value }] of transaction.writes) this.#texts.set(id, Promise.resolve(value));
      return result;
    }
    this.#texts.clear();
    return this.store.transact(work, durability);
  }
}
