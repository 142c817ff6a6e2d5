import { type Clock, DAY } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { type Transaction, table } from '../../platform/store/store.ts';
import type { AuditLog } from '../audit/audit-log.ts';

const MAX_KEPT = 200;
const PAGE = 500;

interface FormerWallet {
  id: string;
  /** The last time at which it is known to have been on the account. */
  until: number;
}

/** By `sub`. A row lasts as long as the audit entries that it leads to. */
const FORMER_WALLETS = table<FormerWallet[]>('former-wallets');

/** The wallets that were removed from an account, so that its deletion finds their audit entries too. */
export class FormerWallets {
  constructor(private readonly deps: { audit: AuditLog; settings: Pick<Settings, 'audit'>; clock: Clock }) {}

  async add(transaction: Transaction, sub: string, id: string): Promise<void> {
    const { settings, clock } = this.deps;
    const others = ((await transaction.get(FORMER_WALLETS, sub)) ?? []).filter((wallet) => wallet.id !== id);
    const kept = [...others, { id, until: clock() }].slice(-MAX_KEPT);
    transaction.put(FORMER_WALLETS, sub, kept, clock() + settings.audit.retentionDays * DAY);
  }

  /** Returns them, and forgets them. */
  async take(transaction: Transaction, sub: string): Promise<FormerWallet[]> {
    const kept = (await transaction.get(FORMER_WALLETS, sub)) ?? [];
    transaction.delete(FORMER_WALLETS, sub);
    return kept;
  }

  /** 1.0.0 kept no list, but the person's own entries name each wallet that they linked or removed. */
  async inAuditLog(sub: string): Promise<FormerWallet[]> {
    const untilOf = new Map<string, number>();
    let cursor: string | undefined;
    do {
      const { entries, next } = await this.deps.audit.search({ type: 'account', sub, cursor, limit: PAGE });
      for (const { event, detail, at } of entries.map(({ value }) => value)) {
        const id = event === 'wallet-linked' || event === 'wallet-removed' ? detail?.split(',')[0] : undefined;
        if (id && !untilOf.has(id)) untilOf.set(id, at);
      }
      cursor = next;
    } while (cursor);
    return [...untilOf].map(([id, until]) => ({ id, until }));
  }
}
