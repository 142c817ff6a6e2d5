import { type Clock, DAY } from '../clock.ts';
import type { Settings } from '../config/schema.ts';
import type { Events } from '../events.ts';
import { randomToken } from '../secrets.ts';
import { type Store, table } from '../store/store.ts';
import type { WalletKind } from '../wallets/verifier.ts';

const MAX_DETAIL = 600;

export interface AuditEntry {
  at: number;
  type: 'sign-in' | 'refusal' | 'account' | 'admin';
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
const tableFor = (type: AuditEntry['type']) => table<AuditEntry>(`audit-${type}`, { ordered: true });

export class AuditLog {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings['audit'],
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  async record(what: Omit<AuditEntry, 'at'>): Promise<void> {
    const entry = { at: this.clock(), ...what, detail: what.detail?.slice(0, MAX_DETAIL) };
    this.events.emit('audit', entry);
    const key = `${entry.at.toString(36).padStart(9, '0')}-${randomToken(6)}`;
    await this.store.put(tableFor(entry.type), key, entry, entry.at + this.settings.retentionDays * DAY);
  }
}
