import type { Clock } from '../../../lib/clock.ts';
import type { Backend, Expectation, Hits, Range, Row, StoredRow, Table, Write } from '../backend.ts';
import { boundsOf, checkExpiries } from '../rules.ts';
import { Connection, cannotUse } from './connection.ts';
import { GroupCommit } from './group-commit.ts';
import { type Names, prepareSchema } from './schema.ts';
import { type PostgresTarget, parsePostgresUrl } from './url.ts';
import { warningsOf } from './warnings.ts';

const SWEEP_BATCH = 1000;
const SNAPSHOT_PAGE = 500;
/** An entry of a Postgres index holds about 2,700. */
const MAX_KEY_BYTES = 2500;
/** It has expired already, so nobody sees it. */
const PROBE: Write = { table: { name: 'probe', ordered: false }, key: '', value: '0', expiresAt: 0 };

const LIVE = '(expires_at IS NULL OR expires_at > $1)';

type RowColumns = [key: Buffer, value: string, expiresAt: number | null];

interface PostgresOptions {
  url: string;
  /** What the URL's certificate files are relative to. */
  home: string;
  onError?: (error: unknown) => void;
}

export class PostgresBackend implements Backend {
  readonly #writer: GroupCommit;

  static async open({ url, home, onError }: PostgresOptions, clock: Clock): Promise<PostgresBackend> {
    const target = parsePostgresUrl(url);
    const connection = new Connection(target, home, onError);
    try {
      const names = await connection.use((query) => prepareSchema(query, target.schema));
      const backend = new PostgresBackend(target, connection, names, clock);
      // Shows that commits may run, and learns the server's time.
      await backend.commit([], []);
      return backend;
    } catch (error) {
      await connection.close();
      throw cannotUse(error);
    }
  }

  private constructor(
    private readonly target: PostgresTarget,
    private readonly connection: Connection,
    private readonly names: Names,
    private readonly clock: Clock,
  ) {
    this.#writer = new GroupCommit(connection, names, clock);
  }

  async get(table: Table, key: string): Promise<string | undefined> {
    const sql = `SELECT value FROM ${this.names.entries} WHERE name = $2 AND key = $3 AND ${LIVE}`;
    const [row] = await this.connection.query<[string]>(sql, [this.clock(), table.name, Buffer.from(key)]);
    return row?.[0];
  }

  async range(table: Table, range: Range): Promise<Row[]> {
    const { from, to } = boundsOf(table, range);
    const sql = `SELECT key, value, expires_at FROM ${this.names.entries}
      WHERE name = $2 AND key >= $3 AND key < $4 AND ${LIVE} ORDER BY key ${range.reverse ? 'DESC' : ''} LIMIT $5`;
    return (await this.connection.query<RowColumns>(sql, [this.clock(), table.name, from, to, range.limit])).map(toRow);
  }

  async commit(writes: Write[], expectations: Expectation[]): Promise<boolean> {
    checkExpiries(writes);
    // Here it fails alone, and in Postgres it would take its whole group with it.
    const long = writes.find(({ key, value }) => value !== undefined && Buffer.byteLength(key) > MAX_KEY_BYTES);
    if (long) throw new TypeError(`A key of the table ${long.table.name} has more than ${MAX_KEY_BYTES} bytes.`);
    return this.#writer.run(writes, expectations);
  }

  async hit(key: string, windowMs: number): Promise<Hits> {
    const sql = `INSERT INTO ${this.names.hits} AS hits VALUES (sha256($2), 1, $3) ON CONFLICT (key) DO UPDATE SET
        count = CASE WHEN hits.ends_at > $1 THEN hits.count + 1 ELSE 1 END,
        ends_at = CASE WHEN hits.ends_at > $1 THEN hits.ends_at ELSE excluded.ends_at END
      RETURNING count, ends_at`;
    const now = this.clock();
    const [row] = await this.connection.query<[number, number]>(sql, [now, Buffer.from(key), now + windowMs]);
    const [count, endsAt] = row as [number, number];
    return { count, resetsInMs: endsAt - now };
  }

  async sweep(): Promise<void> {
    await this.#sweep(this.names.entries, 'expires_at');
    await this.#sweep(this.names.hits, 'ends_at');
  }

  async *snapshot(): AsyncIterable<StoredRow> {
    const { query, release } = await this.connection.begin();
    try {
      await query('BEGIN READ ONLY');
      const rows = `SELECT name, ordered, key, value, expires_at FROM ${this.names.entries} WHERE ${LIVE}`;
      await query(`DECLARE snapshot CURSOR FOR ${rows}`, [this.clock()]);
      for (;;) {
        const page = await query<[string, boolean, ...RowColumns]>(`FETCH ${SNAPSHOT_PAGE} FROM snapshot`);
        for (const [name, ordered, ...columns] of page) yield { table: { name, ordered }, ...toRow(columns) };
        if (page.length < SNAPSHOT_PAGE) return;
      }
    } finally {
      release(false);
    }
  }

  /** Writes for real, because a full disk or a missing standby stops only writers. */
  async ping(): Promise<void> {
    await this.commit([PROBE], []);
  }

  warnings(): Promise<string[]> {
    return warningsOf(this.connection.query, this.target);
  }

  async close(): Promise<void> {
    await this.#writer.drain();
    await this.connection.close();
  }

  /** Skips rows that a writer holds, so the two never wait for each other in a circle. */
  async #sweep(table: string, expiry: string): Promise<void> {
    const sql = `DELETE FROM ${table} WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM ${table} WHERE ${expiry} <= $1 LIMIT ${SWEEP_BATCH} FOR UPDATE SKIP LOCKED)) RETURNING 1`;
    const now = this.clock();
    let removed = SWEEP_BATCH;
    while (removed === SWEEP_BATCH) removed = (await this.connection.query(sql, [now])).length;
  }
}

function toRow([key, value, expiresAt]: RowColumns): Row {
  return { key: key.toString(), value, expiresAt: expiresAt ?? undefined };
}
