import { type Clock, DAY, SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { type Store, table } from '../../platform/store/store.ts';
import { type AuditType, deleteEntry, entriesOf, keyAt, timeOf } from './entries.ts';

const READ_BATCH = 2000;
const DELETE_BATCH = 250;
const BLOCKS = 100;
/** An entry this young may yet be joined by an older one, from another instance. */
const SETTLING = 2 * SECOND;
/** The most entries that a request counts by itself, where maintenance has fallen behind. */
const MAX_UNCOUNTED = 20_000;
export const DAYS_COUNTED = 366;

interface Counts {
  /** The key of the last entry that has been counted. */
  countedTo?: string;
  /** By days since 1970, in UTC. */
  days: Record<number, number>;
  /** The counted entries that are still kept, in runs, oldest first. */
  blocks: { lastKey: string; count: number }[];
  /** Entries up to this key are to be deleted. */
  droppedTo?: string;
}

const COUNTS = table<Counts>('audit-tallies');

/**
 * Counts one type's entries after the fact, each once, and drops the oldest. So writing an entry touches no counter,
 * a crash loses no count, and any number of instances may do this at once.
 */
export class AuditCounters {
  constructor(
    private readonly type: AuditType,
    private readonly store: Store,
    private readonly settings: Settings['audit'],
    private readonly clock: Clock,
  ) {}

  async countsByDay(): Promise<Counts['days']> {
    const { days, countedTo } = (await this.store.get(COUNTS, this.type)) ?? emptyCounts();
    addToDays(days, await this.#keysAfter(countedTo, MAX_UNCOUNTED));
    return days;
  }

  async trim(): Promise<void> {
    const settled = keyAt(this.clock() - SETTLING);
    let counted: number;
    do counted = await this.#countBatch(settled);
    while (counted === READ_BATCH);
    const { droppedTo } = (await this.store.get(COUNTS, this.type)) ?? {};
    if (droppedTo) await this.#deleteUpTo(droppedTo);
  }

  #countBatch(settled: string): Promise<number> {
    return this.store.transact(async (transaction) => {
      const counts = (await transaction.get(COUNTS, this.type)) ?? emptyCounts();
      const keys = (await this.#keysAfter(counts.countedTo, READ_BATCH)).filter((key) => key < settled);
      if (keys.length === 0) return 0;
      addToDays(counts.days, keys);
      const firstDay = dayOf(this.clock()) - DAYS_COUNTED;
      const days = Object.fromEntries(Object.entries(counts.days).filter(([day]) => Number(day) > firstDay));
      transaction.put(COUNTS, this.type, { countedTo: keys.at(-1), days, ...this.#keepNewest(counts, keys) });
      return keys.length;
    });
  }

  #keepNewest({ blocks, droppedTo }: Counts, newKeys: string[]): Pick<Counts, 'blocks' | 'droppedTo'> {
    const { maxEntries } = this.settings;
    for (const key of newKeys) {
      const last = blocks.at(-1);
      if (last && last.count < maxEntries / BLOCKS) Object.assign(last, { lastKey: key, count: last.count + 1 });
      else blocks.push({ lastKey: key, count: 1 });
    }
    let room = maxEntries;
    const newestDropped = blocks.findLastIndex(({ count }) => {
      room -= count;
      return room < 0;
    });
    return { blocks: blocks.slice(newestDropped + 1), droppedTo: blocks[newestDropped]?.lastKey ?? droppedTo };
  }

  async #deleteUpTo(lastKey: string): Promise<void> {
    for (;;) {
      const oldest = await this.store.range(entriesOf(this.type), { limit: DELETE_BATCH });
      const dropped = oldest.filter(({ key }) => key <= lastKey);
      await this.store.transact(async (transaction) => {
        for (const { key, value } of dropped) deleteEntry(transaction, key, value);
      });
      if (dropped.length < DELETE_BATCH) return;
    }
  }

  async #keysAfter(after: string | undefined, limit: number): Promise<string[]> {
    return (await this.store.backend.range(entriesOf(this.type), { after, limit })).map(({ key }) => key);
  }
}

export function dayOf(time: number): number {
  return Math.floor(time / DAY);
}

function addToDays(days: Counts['days'], keys: string[]): void {
  for (const day of keys.map((key) => dayOf(timeOf(key)))) days[day] = (days[day] ?? 0) + 1;
}

function emptyCounts(): Counts {
  return { days: {}, blocks: [] };
}
