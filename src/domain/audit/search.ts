import type { Entry, Store } from '../../platform/store/store.ts';
import { AUDIT_TYPES, type AuditEntry, type AuditType, entriesOf, INDEX, indexPrefixes, keyAt } from './entries.ts';

const BATCH = 500;
const MAX_BATCHES = 10;
const EXACT_FIELDS = ['event', 'actor', 'sub', 'clientId'] as const;

export interface AuditFilter extends Partial<Pick<AuditEntry, 'type' | (typeof EXACT_FIELDS)[number]>> {
  since?: number;
  until?: number;
  cursor?: string;
  limit: number;
}

/** An entry that the index lists may have just been trimmed. */
type Row = Entry<AuditEntry | undefined>;

/**
 * Newest first. One call reads a bounded stretch of the log, so under a filter that little matches, a page can be
 * short and still have a `next`.
 */
export async function searchEntries(store: Store, filter: AuditFilter) {
  const types = filter.type ? [filter.type] : AUDIT_TYPES;
  const oldest = keyAt(filter.since ?? 0);
  const entries: Entry<AuditEntry>[] = [];
  let cursor = filter.cursor ?? (filter.until === undefined ? undefined : keyAt(filter.until));

  for (let round = 0; round < MAX_BATCHES; round++) {
    const size = round === 0 ? filter.limit + 1 : BATCH;
    const batches = await Promise.all(types.map((type) => readBefore(store, type, filter, cursor, size)));
    // Past the newest `size` rows of them all, one type may have rows that were not read.
    const rows = batches.flat().sort(newestFirst).slice(0, size);
    for (const { key, value } of rows) {
      if (key < oldest) return { entries };
      if (value && EXACT_FIELDS.every((field) => (filter[field] ?? value[field]) === value[field])) {
        if (entries.length === filter.limit) return { entries, next: cursor };
        entries.push({ key, value });
      }
      cursor = key;
    }
    if (rows.length < size) return { entries };
  }
  return { entries, next: cursor };
}

async function readBefore(
  store: Store,
  type: AuditType,
  { sub, clientId }: AuditFilter,
  cursor: string | undefined,
  limit: number,
): Promise<Row[]> {
  const [prefix] = indexPrefixes({ type, sub, clientId });
  if (!prefix) return store.range(entriesOf(type), { after: cursor, reverse: true, limit });
  const listed = await store.range(INDEX, { prefix, after: cursor && prefix + cursor, reverse: true, limit });
  const keys = listed.map(({ key }) => key.slice(prefix.length));
  return Promise.all(keys.map(async (key) => ({ key, value: await store.get(entriesOf(type), key) })));
}

function newestFirst(a: Row, b: Row): number {
  return a.key < b.key ? 1 : -1;
}
