/** A named set of JSON values under string keys. `T` exists for the type checker alone. */
export interface Table<T = unknown> {
  readonly name: string;
  /** Whether `range` can walk it. Order costs an index on Redis, so only tables that need it have it. */
  readonly ordered: boolean;
  readonly valueType?: T;
}

export interface Row {
  key: string;
  value: string;
  /** Milliseconds since 1970. From then on the row does not exist. */
  expiresAt?: number;
}

/** Keys sort by their UTF-8 bytes. */
export interface Range {
  prefix?: string;
  /** Starts past this key, in the direction of travel. */
  after?: string;
  reverse?: boolean;
  limit: number;
}

/** With no value, it deletes the row. */
export interface Write {
  table: Table;
  key: string;
  value?: string;
  expiresAt?: number;
}

/** With no value, it expects no row. */
export interface Expectation {
  table: Table;
  key: string;
  value?: string;
}

/**
 * When a commit must be on disk. A power cut loses only the latest commits, so one that is on disk has all the earlier
 * ones with it. A backend may treat every commit as `durable`. docs/storage.md lists the others.
 *
 * - `durable`: before it is answered, and before any read returns it.
 * - `deferred`: before any read returns it, and once `sync` has answered. So several share one wait for the disk.
 * - `expendable`: with some later commit. Reads return it at once, so it must never be what uses something up.
 */
export type Durability = 'durable' | 'deferred' | 'expendable';

export interface Hits {
  count: number;
  resetsInMs: number;
}

export interface StoredRow extends Row {
  table: Table;
}

/**
 * All that each kind of store implements. Every method fails promptly with `store_unavailable` in an outage,
 * and works again afterwards.
 */
export interface Backend {
  get(table: Table, key: string): Promise<string | undefined>;
  /** Returns fewer than `limit` rows only at the end of the range. */
  range(table: Table, range: Range): Promise<Row[]>;
  /** Applies all writes if all expectations hold; else none, and answers false. It is `durable` unless it says so. */
  commit(writes: Write[], expectations: Expectation[], durability?: Durability): Promise<boolean>;
  /** Waits until every `deferred` commit so far is on disk. Absent where all commits are durable. */
  sync?(): Promise<void>;
  /** Counts one event in a fixed window. Counts are shared by instances, but need not survive a restart. */
  hit(key: string, windowMs: number): Promise<Hits>;
  /** Frees the room that expired rows take, without holding up requests. */
  sweep(): Promise<void>;
  /** Every live row, as it stood at one moment. */
  snapshot(): AsyncIterable<StoredRow>;
  /** Fails unless the store can be read and written. */
  ping(): Promise<void>;
  /** Ways in which this store, as it is set up, could lose accounts. */
  warnings(): Promise<string[]>;
  close(): Promise<void>;
}
