import { type Transaction, table } from '../../platform/store/store.ts';
import type { WalletKind } from '../wallets/verifier.ts';

export const AUDIT_TYPES = ['sign-in', 'refusal', 'account', 'admin'] as const;
export type AuditType = (typeof AUDIT_TYPES)[number];

export interface AuditEntry {
  at: number;
  /** Only what an admin did is `admin`. Whatever a stranger can cause belongs to one of the others. */
  type: AuditType;
  /** How a person signed in, the code of a refusal, or the change that was made. */
  event: string;
  /** Who made an admin's change. */
  actor?: string;
  sub?: string;
  wallet?: WalletKind;
  clientId?: string;
  ip?: string;
  detail?: string;
}

/** A table for each type, so that what strangers cause cannot push out what admins did. */
export const entriesOf = (type: AuditType) => table<AuditEntry>(`audit-${type}`, { ordered: true });

/** An index prefix, then an entry's key. */
export const INDEX = table<true>('audit-index', { ordered: true });

const TIME_DIGITS = 9;

/** What an entry's key starts with. It sorts after all earlier keys, and before all keys of that time. */
export function keyAt(time: number): string {
  return Math.max(0, time).toString(36).padStart(TIME_DIGITS, '0');
}

export function timeOf(key: string): number {
  return Number.parseInt(key.slice(0, TIME_DIGITS), 36);
}

/** Where the index lists such entries, the narrowest first. Sign-ins are not listed by app, to keep them cheap. */
export function indexPrefixes({ type, sub, clientId }: Pick<AuditEntry, 'type' | 'sub' | 'clientId'>): string[] {
  return [
    ...(sub ? [`sub/${sub}/${type}/`] : []),
    ...(clientId && type !== 'sign-in' ? [`app/${clientId}/${type}/`] : []),
  ];
}

export function putEntry(transaction: Transaction, key: string, entry: AuditEntry, expiresAt: number): void {
  transaction.put(entriesOf(entry.type), key, entry, expiresAt);
  for (const prefix of indexPrefixes(entry)) transaction.put(INDEX, prefix + key, true, expiresAt);
}

export function deleteEntry(transaction: Transaction, key: string, entry: AuditEntry): void {
  transaction.delete(entriesOf(entry.type), key);
  for (const prefix of indexPrefixes(entry)) transaction.delete(INDEX, prefix + key);
}
