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
  /** Applies all writes, durably, if all expectations hold; else none, and answers false. */
  commit(writes: Write[], expectations: Expectation[]): Promise<boolean>;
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
