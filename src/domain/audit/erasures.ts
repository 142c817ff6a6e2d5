import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Store, type Transaction, table } from '../../platform/store/store.ts';
import { shortAddress } from '../wallets/short-address.ts';
import {
  AUDIT_TYPES,
  type AuditEntry,
  type AuditType,
  deleteEntry,
  entriesOf,
  INDEX,
  indexPrefixes,
  putEntry,
  timeOf,
} from './entries.ts';

const READ_BATCH = 500;
/** What could be an address on any chain. */
const LONG_WORD = /[0-9a-z]{16,}/gi;

/** A `sub` or a wallet's id, to be taken out of the entries up to a time. Later ones may be about a new account. */
export interface ErasedId {
  id: string;
  until: number;
}

/** Those that have not finished. */
const ERASURES = table<ErasedId[]>('audit-erasures', { ordered: true });

/** Takes people out of the audit log. What happened stays, so that counts stay right. */
export class Erasures {
  #latest: Promise<void> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly expiryOf: (entry: AuditEntry) => number,
  ) {}

  /** There may be too many entries for one transaction, so this only makes sure that `finish` will get to them. */
  begin(transaction: Transaction, ids: ErasedId[]): void {
    transaction.put(ERASURES, randomUUID(), ids);
  }

  /** Finishes every erasure that any process has begun. Those that wait together share one reading of the log. */
  finish(): Promise<void> {
    this.#latest = this.#latest.catch(() => {}).then(() => this.#finishAll());
    return this.#latest;
  }

  async #finishAll(): Promise<void> {
    const erasures = await this.store.all(ERASURES);
    if (erasures.length === 0) return;
    const ids = erasures.flatMap(({ value }) => value);
    for (const type of AUDIT_TYPES) {
      for (const id of ids) await this.#eraseListed(type, id);
      // A sign-in has no details.
      if (type !== 'sign-in') await this.#eraseMentions(type, ids);
    }
    for (const { key } of erasures) await this.store.delete(ERASURES, key);
  }

  async #eraseListed(type: AuditType, { id, until }: ErasedId): Promise<void> {
    const [prefix = ''] = indexPrefixes({ type, sub: id });
    for (let after: string | undefined; ; ) {
      const listed = await this.store.range(INDEX, { prefix, after, limit: READ_BATCH });
      const keys = listed.map(({ key }) => key.slice(prefix.length)).filter((key) => timeOf(key) <= until);
      await this.#rewrite(type, keys, anonymous);
      if (keys.length < READ_BATCH) return;
      after = listed.at(-1)?.key;
    }
  }

  /** A proof that failed names nobody, but its reason may hold the address. No index lists those. */
  async #eraseMentions(type: AuditType, ids: ErasedId[]): Promise<void> {
    const untilOf = new Map<string, number>();
    for (const { id, until } of ids) {
      const address = id.slice(id.lastIndexOf(':') + 1).toLowerCase();
      untilOf.set(address, Math.max(until, untilOf.get(address) ?? 0));
    }
    const shortened = ({ at, detail }: AuditEntry) =>
      detail?.replace(LONG_WORD, (word) => (at <= (untilOf.get(word.toLowerCase()) ?? -1) ? shortAddress(word) : word));
    // An admin's entry, or another person's, is not this person's to erase.
    const erased = (entry: AuditEntry) =>
      entry.sub || entry.actor ? { ...entry, detail: shortened(entry) } : anonymous(entry);

    for (let after: string | undefined; ; await nextTurn()) {
      const page = await this.store.range(entriesOf(type), { after, limit: READ_BATCH });
      const keys = page.filter(({ value }) => shortened(value) !== value.detail).map(({ key }) => key);
      await this.#rewrite(type, keys, erased);
      if (page.length < READ_BATCH) return;
      after = page.at(-1)?.key;
    }
  }

  #rewrite(type: AuditType, keys: string[], change: (entry: AuditEntry) => AuditEntry): Promise<void> {
    return this.store.transact(async (transaction) => {
      const entries = await Promise.all(keys.map((key) => transaction.get(entriesOf(type), key)));
      for (const [index, key] of keys.entries()) {
        const entry = entries[index];
        if (!entry) continue;
        deleteEntry(transaction, key, entry);
        putEntry(transaction, key, change(entry), this.expiryOf(entry));
      }
    });
  }
}

/** The details of an admin's entry are the admin's. */
function anonymous({ at, type, event, actor, wallet, clientId, detail }: AuditEntry): AuditEntry {
  return { at, type, event, actor, wallet, clientId, detail: type === 'admin' ? detail : undefined };
}
