import { EventEmitter } from 'node:events';
import { type Clock, DAY } from '../../lib/clock.ts';
import { randomToken } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import { AuditCounters, dayOf } from './counters.ts';
import { AUDIT_TYPES, type AuditEntry, type AuditType, keyAt, putEntry } from './entries.ts';
import { Erasures } from './erasures.ts';
import { type AuditFilter, searchEntries } from './search.ts';

export type { AuditEntry };

const MAX_DETAIL = 600;
/** A flood does not wait for maintenance: this share of `maxEntries` starts a trim. */
const TRIM_AFTER = 0.1;

export class AuditLog {
  /** Tells of each entry as it is made. */
  readonly events = new EventEmitter<{ entry: [AuditEntry] }>();
  readonly erasures: Erasures;
  /** With the time and a count, it makes a key that no other instance makes. */
  readonly #instance = randomToken(6);
  #written = 0;
  #trimming: Promise<void> | undefined;

  constructor(
    private readonly store: Store,
    private readonly settings: Settings['audit'],
    private readonly clock: Clock,
  ) {
    this.erasures = new Erasures(store, (entry) => this.#expiryOf(entry));
  }

  async record(what: Omit<AuditEntry, 'at'>): Promise<void> {
    const { entry, put, isTrimDue } = this.#prepare(what);
    this.events.emit('entry', entry);
    await this.store.transact(async (transaction) => put(transaction));
    if (isTrimDue) await this.#trimQuietly();
  }

  /** Records a change in the change's own transaction, to which `change` must pass `put`. */
  async recordWith<T>(what: Omit<AuditEntry, 'at'>, change: (put: (transaction: Transaction) => void) => Promise<T>) {
    const { entry, put, isTrimDue } = this.#prepare(what);
    const result = await change(put);
    this.events.emit('entry', entry);
    if (isTrimDue) await this.#trimQuietly();
    return result;
  }

  search(filter: AuditFilter) {
    return searchEntries(this.store, filter);
  }

  /** The last `days` days in UTC, oldest first. Entries that were trimmed or have expired still count. */
  async countsByDay(days: number): Promise<{ date: string; signIns: number; refusals: number }[]> {
    const [signIns, refusals] = await Promise.all([
      this.#counters('sign-in').countsByDay(),
      this.#counters('refusal').countsByDay(),
    ]);
    const first = dayOf(this.clock()) - days + 1;
    return Array.from({ length: days }, (_, index) => first + index).map((day) => ({
      date: new Date(day * DAY).toISOString().slice(0, 10),
      signIns: signIns[day] ?? 0,
      refusals: refusals[day] ?? 0,
    }));
  }

  /** Keeps the newest `maxEntries` of each type. */
  trim(): Promise<void> {
    this.#trimming ??= this.#trimEachType().finally(() => {
      this.#trimming = undefined;
    });
    return this.#trimming;
  }

  #prepare(what: Omit<AuditEntry, 'at'>) {
    const entry = { at: this.clock(), ...what, detail: what.detail?.slice(0, MAX_DETAIL) };
    const number = ++this.#written;
    const key = `${keyAt(entry.at)}-${number.toString(36).padStart(7, '0')}${this.#instance}`;
    return {
      entry,
      put: (transaction: Transaction) => putEntry(transaction, key, entry, this.#expiryOf(entry)),
      isTrimDue: number % Math.ceil(this.settings.maxEntries * TRIM_AFTER) === 0,
    };
  }

  /** The entry is stored. If trimming fails, maintenance meets the same failure and reports it. */
  #trimQuietly(): Promise<void> {
    return this.trim().catch(() => {});
  }

  async #trimEachType(): Promise<void> {
    for (const type of AUDIT_TYPES) await this.#counters(type).trim();
  }

  #counters(type: AuditType): AuditCounters {
    return new AuditCounters(type, this.store, this.settings, this.clock);
  }

  #expiryOf({ at }: AuditEntry): number {
    return at + this.settings.retentionDays * DAY;
  }
}
