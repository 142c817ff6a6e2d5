import type { Clock } from '../../../lib/clock.ts';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { Backend, Expectation, Hits, Range, Row, StoredRow, Table, Write } from '../backend.ts';
import { boundsOf, checkDataVersion, checkExpiries } from '../rules.ts';
import { TIMEOUT_MS } from './client.ts';
import { type Argument, Connection, unavailable } from './connection.ts';
import { FORMAT_VERSION, Layout, liveRow, toTables } from './layout.ts';
import { readSnapshot } from './snapshot.ts';
import { parseRedisUrl } from './url.ts';
import { warningsOf } from './warnings.ts';

/** The most rows that one script walks, since Redis does nothing else meanwhile. */
const BATCH = 250;

interface RedisOptions {
  url: string;
  caFile?: string;
  onError?: (error: unknown) => void;
}

type CommitReply = [outcome: 'applied' | 'conflict' | 'late', serverTime: number];

export class RedisBackend implements Backend {
  /** Redis's clock less `performance.now()`, as of the latest commit. */
  #serverTimeOffset = 0;

  static async open({ url, caFile, onError }: RedisOptions, clock: Clock): Promise<RedisBackend> {
    const target = parseRedisUrl(url);
    const connection = await Connection.open(target, caFile, onError);
    const layout = new Layout(target.prefix);
    const backend = new RedisBackend(connection, layout, clock);
    try {
      const version = await connection.send((client) => client.get(layout.version));
      if (version === null) await backend.ping();
      else checkDataVersion(Number(version), FORMAT_VERSION);
      // Shows that scripts may run, and learns the server's time.
      await backend.commit([], []);
      return backend;
    } catch (error) {
      connection.close();
      if (!(error instanceof SsoError && error.cause)) throw error;
      throw new SsoError(error.code, `Cannot use the store at store.redisUrl (${messageOf(error.cause)}).`);
    }
  }

  private constructor(
    private readonly connection: Connection,
    private readonly layout: Layout,
    private readonly clock: Clock,
  ) {}

  async get(table: Table, key: string): Promise<string | undefined> {
    const stored = await this.connection.send((client) => client.hget(this.layout.rows(table), key));
    return liveRow(key, stored, this.clock())?.value;
  }

  async range(table: Table, range: Range): Promise<Row[]> {
    const rows: Row[] = [];
    let { after } = range;
    // Expired rows keep their places until they are swept, so one batch may not fill the page.
    for (let size = Math.min(range.limit, BATCH); rows.length < range.limit; size = BATCH) {
      const batch = await this.#readBatch(table, { ...range, after, limit: size });
      const now = this.clock();
      rows.push(...batch.flatMap(([key, stored]) => liveRow(key, stored, now) ?? []));
      if (batch.length < size) break;
      after = batch.at(-1)?.[0];
    }
    return rows.slice(0, range.limit);
  }

  /**
   * A commit can sit in a socket through an outage and reach Redis long after its caller was told that it failed. So
   * it carries a deadline by Redis's own clock, past which the script refuses it.
   */
  async commit(writes: Write[], expectations: Expectation[]): Promise<boolean> {
    checkExpiries(writes);
    const { tables, args } = encodeCommit(writes, expectations);
    const keys = [this.layout.snapshot, this.layout.tables, ...tables.flatMap((table) => this.layout.keysOf(table))];
    // To hear "late" in time means that we had the server's clock wrong. Nothing was written, so try once more.
    for (let attempt = 0; attempt < 2; attempt++) {
      const deadline = performance.now() + this.#serverTimeOffset + TIMEOUT_MS;
      const [outcome, serverTime] = await this.connection.run<CommitReply>('commitRows', keys, [
        deadline,
        this.clock(),
        ...args,
      ]);
      this.#serverTimeOffset = serverTime - performance.now();
      if (outcome !== 'late') return outcome === 'applied';
    }
    throw unavailable('a commit arrived after its deadline');
  }

  async hit(key: string, windowMs: number): Promise<Hits> {
    const args = [this.clock(), Math.ceil(windowMs)];
    const [count, resetsInMs] = await this.connection.run<[number, number]>('countHit', [this.layout.hits(key)], args);
    return { count, resetsInMs };
  }

  async sweep(): Promise<void> {
    const now = this.clock();
    for (const table of toTables(await this.connection.send((client) => client.hgetall(this.layout.tables)))) {
      const keys = [this.layout.snapshot, ...this.layout.keysOf(table)];
      let removed = BATCH;
      while (removed === BATCH) removed = await this.connection.run<number>('sweepRows', keys, [now, BATCH]);
    }
  }

  snapshot(): AsyncIterable<StoredRow> {
    return readSnapshot(this.connection, this.layout, this.clock());
  }

  /** Changes nothing once the version is there, but a replica, or a Redis out of memory or disk, refuses it. */
  async ping(): Promise<void> {
    await this.connection.send((client) => client.set(this.layout.version, FORMAT_VERSION, 'NX'));
  }

  async warnings(): Promise<string[]> {
    const warnings = await Promise.all(this.connection.primaries().map(warningsOf));
    return [...new Set(warnings.flat())];
  }

  async close(): Promise<void> {
    // Answers come in order, so after this one no command is in flight.
    await this.connection.send((client) => client.get(this.layout.version)).catch(() => {});
    this.connection.close();
  }

  #readBatch(table: Table, range: Range): Promise<[key: string, stored: string | null][]> {
    const { from, to } = boundsOf(table, range);
    const min = Buffer.concat([Buffer.from('['), from]);
    const max = Buffer.concat([Buffer.from('('), to]);
    const query = range.reverse ? ['ZREVRANGEBYLEX', max, min] : ['ZRANGEBYLEX', min, max];
    return this.connection.run('rangeRows', this.layout.keysOf(table), [...query, range.limit]);
  }
}

/** The arguments of the script `commitRows`, where each step names its table by position. */
function encodeCommit(writes: Write[], expectations: Expectation[]): { tables: Table[]; args: Argument[] } {
  const tables = [...new Map([...expectations, ...writes].map(({ table }) => [table.name, table])).values()];
  const step = (kind: string, { table, key, value, expiresAt }: Write) => {
    const position = tables.findIndex(({ name }) => name === table.name) + 1;
    return [kind, position, key, value ?? '', expiresAt ?? ''];
  };
  const args = [
    ...tables.flatMap(({ name, ordered }) => [name, Number(ordered)]),
    ...expectations.flatMap((expected) => step(expected.value === undefined ? 'absent' : 'present', expected)),
    ...writes.flatMap((write) => step(write.value === undefined ? 'delete' : 'put', write)),
  ];
  return { tables, args };
}
