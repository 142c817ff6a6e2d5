import type { Row, Table } from '../backend.ts';

/** Raise it when a release changes what is below, and migrate in `RedisBackend.open`. */
export const FORMAT_VERSION = 1;

/** The names of our keys. The braces put them all in one Cluster slot, where one script may change them together. */
export class Layout {
  readonly version: string;
  /** A hash: for each table's name, whether it is ordered. */
  readonly tables: string;
  /** A hash that exists while a snapshot is being read. */
  readonly snapshot: string;
  readonly #tag: string;

  constructor(prefix: string) {
    this.#tag = `{${prefix}}`;
    this.version = `${this.#tag}:version`;
    this.tables = `${this.#tag}:tables`;
    this.snapshot = `${this.#tag}:snapshot`;
  }

  /** A hash of `<expiry>|<value>` by key. The expiry may be empty. */
  rows(table: Table): string {
    return `${this.#tag}:rows:${table.name}`;
  }

  /** The rows, sorted sets of their keys by bytes and by expiry, and the rows as they were before a snapshot began. */
  keysOf(table: Table): string[] {
    return ['rows', 'order', 'expiry', 'before'].map((kind) => `${this.#tag}:${kind}:${table.name}`);
  }

  hits(key: string): string {
    return `${this.#tag}:hits:${key}`;
  }
}

export function liveRow(key: string, stored: string | null, now: number): Row | undefined {
  if (stored === null) return undefined;
  const bar = stored.indexOf('|');
  const expiresAt = bar === 0 ? undefined : Number(stored.slice(0, bar));
  return expiresAt === undefined || expiresAt > now ? { key, value: stored.slice(bar + 1), expiresAt } : undefined;
}

export function toTables(orderedByName: Record<string, string>): Table[] {
  return Object.entries(orderedByName).map(([name, ordered]) => ({ name, ordered: ordered === '1' }));
}
