import { randomUUID } from 'node:crypto';
import { MINUTE } from '../../../lib/clock.ts';
import { SsoError } from '../../../lib/errors.ts';
import type { StoredRow, Table } from '../backend.ts';
import type { Connection } from './connection.ts';
import { type Layout, liveRow, toTables } from './layout.ts';

/** Renewed with each page. When a reader dies, writers stop saving old rows for it after this long. */
const LEASE_MS = 5 * MINUTE;

type Page = [cursor: string, rows: [key: string, stored: string][], total: number];

/** Reads in short steps while writers go on; scripts.ts says how. A later snapshot ends an earlier one. */
export async function* readSnapshot(connection: Connection, layout: Layout, now: number): AsyncIterable<StoredRow> {
  const id = randomUUID();

  async function* readTable(table: Table): AsyncIterable<StoredRow> {
    const keys = [layout.snapshot, ...layout.keysOf(table)];
    let [read, total] = [0, 0];
    for (const source of ['rows', 'before']) {
      let cursor = '0';
      do {
        const page = await connection.run<Page | null>('readSnapshot', keys, [id, LEASE_MS, source, cursor]);
        if (!page) throw interrupted();
        [cursor, , total] = page;
        for (const [key, stored] of page[1]) {
          read++;
          const row = liveRow(key, stored, now);
          if (row) yield { table, ...row };
        }
      } while (cursor !== '0');
    }
    // A cursor means nothing to another server, so a failover between two pages would skip rows in silence.
    if (read !== total) throw interrupted();
  }

  await connection.run('beginSnapshot', [layout.snapshot], [id, LEASE_MS]);
  try {
    for (const table of toTables(await connection.send((client) => client.hgetall(layout.tables)))) {
      yield* readTable(table);
    }
  } finally {
    // Where this fails, the lease runs out.
    await connection.run('endSnapshot', [layout.snapshot], [id]).catch(() => {});
  }
}

function interrupted(): SsoError {
  return new SsoError(
    'store_unavailable',
    'Reading the store was cut short, by another export or import, or because Redis failed over. Try again.',
  );
}
