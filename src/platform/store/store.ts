import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Backend, Durability, Expectation, Range, Table, Write } from './backend.ts';
import { checkNoUnfinishedImport, commitUnlessImporting } from './unfinished-import.ts';

const MAX_ATTEMPTS = 30;
const PAGE_SIZE = 500;

export interface Entry<T> {
  key: string;
  value: T;
}

/** What the store and a transaction share, for code that works in either. */
export interface Reader {
  get<T>(table: Table<T>, key: string): Promise<T | undefined>;
}

/** The store, or a request's unit of work on it. */
export interface Source extends Reader {
  /** A row as it is stored. */
  getText(table: Table, key: string): Promise<string | undefined>;
  transact<T>(work: Work<T>, durability?: Durability): Promise<T>;
}

export type Work<T> = (transaction: Transaction) => T | Promise<T>;

export function table<T>(name: string, { ordered = false } = {}): Table<T> {
  return { name, ordered };
}

/** Typed tables and optimistic transactions, over any backend. */
export class Store implements Source {
  constructor(
    readonly backend: Backend,
    private readonly clock: Clock,
  ) {}

  get<T>(table: Table<T>, key: string): Promise<T | undefined> {
    return this.getText(table, key).then(decode<T>);
  }

  getText(table: Table, key: string): Promise<string | undefined> {
    return this.backend.get(table, key);
  }

  async put<T>(table: Table<T>, key: string, value: T, expiresAt?: number, durability?: Durability): Promise<void> {
    await commitUnlessImporting(
      this.backend,
      [{ table, key, value: JSON.stringify(value), expiresAt }],
      [],
      durability,
    );
  }

  async delete(table: Table, key: string): Promise<void> {
    await commitUnlessImporting(this.backend, [{ table, key }], []);
  }

  /** Writes a row only if there is none, and says whether it did. */
  insert<T>(table: Table<T>, key: string, value: T, expiresAt?: number, durability?: Durability): Promise<boolean> {
    return commitUnlessImporting(
      this.backend,
      [{ table, key, value: JSON.stringify(value), expiresAt }],
      [{ table, key }],
      durability,
    );
  }

  async range<T>(table: Table<T>, range: Range): Promise<Entry<T>[]> {
    const rows = await this.backend.range(table, range);
    return rows.map(({ key, value }) => ({ key, value: JSON.parse(value) }));
  }

  /** Every row under a prefix. For sets that stay small, such as one person's sessions. */
  async all<T>(table: Table<T>, prefix = ''): Promise<Entry<T>[]> {
    const entries: Entry<T>[] = [];
    for await (const entry of this.walk(table, prefix)) entries.push(entry);
    return entries;
  }

  async *walk<T>(table: Table<T>, prefix = ''): AsyncIterable<Entry<T>> {
    let page: Entry<T>[] = [];
    do {
      page = await this.range(table, { prefix, after: page.at(-1)?.key, limit: PAGE_SIZE });
      yield* page;
    } while (page.length === PAGE_SIZE);
  }

  /** Runs `work` again whenever a row that it read changes before it commits, so `work` must do nothing else. */
  async transact<T>(work: Work<T>, durability?: Durability): Promise<T> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const transaction = this.begin(durability, this);
      const result = await work(transaction);
      if (await transaction.commit()) return result;
      await sleep(Math.random() * attempt * 4);
    }
    throw new SsoError('store_unavailable', 'Too many changes to one record arrived at once. Try again.');
  }

  /** One attempt, which reads from `source`. */
  begin(durability: Durability | undefined, source: Source): Transaction {
    return new Transaction(this.backend, source, this.clock, durability);
  }

  /** Fails unless a sign-in could be stored now. */
  async ping(): Promise<void> {
    await this.backend.ping();
    await checkNoUnfinishedImport(this.backend);
  }
}

export class Transaction implements Reader {
  readonly #reads = new Map<string, Expectation>();
  readonly #writes = new Map<string, Write>();
  readonly #afterCommit = new Set<() => void>();

  constructor(
    private readonly backend: Backend,
    /** For a read that the commit need not check. */
    readonly unwatched: Source,
    readonly clock: Clock,
    /** The work may set it, once it knows what it writes. */
    public durability?: Durability,
  ) {}

  /** By `rowId`. */
  get writes(): ReadonlyMap<string, Write> {
    return this.#writes;
  }

  async get<T>(table: Table<T>, key: string): Promise<T | undefined> {
    const id = rowId(table, key);
    const known = this.#writes.get(id) ?? this.#reads.get(id);
    if (known) return decode(known.value);
    const value = await this.unwatched.getText(table, key);
    this.#reads.set(id, { table, key, value });
    return decode(value);
  }

  put<T>(table: Table<T>, key: string, value: T, expiresAt?: number): void {
    this.#writes.set(rowId(table, key), { table, key, value: JSON.stringify(value), expiresAt });
  }

  delete(table: Table, key: string): void {
    this.#writes.set(rowId(table, key), { table, key });
  }

  /** Runs `listener` once, if this attempt commits. */
  afterCommit(listener: () => void): void {
    this.#afterCommit.add(listener);
  }

  async commit(): Promise<boolean> {
    const [writes, reads] = [[...this.#writes.values()], [...this.#reads.values()]];
    if (writes.length > 0 && !(await commitUnlessImporting(this.backend, writes, reads, this.durability))) return false;
    for (const listener of this.#afterCommit) listener();
    return true;
  }
}

export function rowId(table: Table, key: string): string {
  return `${table.name}:${key}`;
}

export function decode<T>(value: string | undefined): T | undefined {
  return value === undefined ? undefined : JSON.parse(value);
}
