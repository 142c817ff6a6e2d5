import type { Account } from '../../../domain/accounts/account.ts';
import type { AccountEvents } from '../../../domain/accounts/account-events.ts';
import type { Transaction } from '../../../platform/store/store.ts';

/** Records a change of earned groups, if there is any: at one client, or with no `clientId` for the account. */
export async function recordEarned(
  events: AccountEvents,
  transaction: Transaction,
  account: Account,
  change: { added: string[]; removed: string[]; clientId?: string },
): Promise<void> {
  if (change.added.length + change.removed.length === 0) return;
  await events.record(transaction, account, { type: 'groups.changed', earned: true, ...change });
}
