import type { Transaction } from '../../platform/store/store.ts';
import type { Account } from './account.ts';

export type AccountEvent =
  /** An account that an admin prepared is created by its first sign-in. */
  | { type: 'account.created' | 'account.disabled' | 'account.enabled' | 'account.deleted' }
  | { type: 'wallet.linked' | 'wallet.removed'; walletId: string }
  | { type: 'email.changed'; former: Account['email'] }
  /**
   * `earned` groups are token-gated, and the others are given by an admin. Earned ones are recorded once for the
   * account, and once for each client with its `clientId`, so that no two clients need hear of them at the same moment.
   */
  | { type: 'groups.changed'; added: string[]; removed: string[]; earned?: boolean; clientId?: string }
  /** The person has agreed to an app for the first time, or again after disconnecting it. */
  | { type: 'client.connected'; clientId: string };

/** Runs in the transaction of the change, and so perhaps more than once. It may only read and write the store. */
export type AccountListener = (transaction: Transaction, account: Account, event: AccountEvent) => Promise<void>;

/** What happens to accounts, for whatever must be stored together with the change. */
export class AccountEvents {
  readonly #listeners: AccountListener[] = [];

  listen(listener: AccountListener): void {
    this.#listeners.push(listener);
  }

  /** `account` is as the transaction leaves it, or as it was before its deletion. */
  async record(transaction: Transaction, account: Account, event: AccountEvent): Promise<void> {
    for (const listener of this.#listeners) await listener(transaction, account, event);
  }

  /** Records each way in which the two differ. */
  async recordChanges(transaction: Transaction, before: Account, after: Account): Promise<void> {
    for (const event of changesBetween(before, after)) await this.record(transaction, after, event);
  }
}

function* changesBetween(before: Account, after: Account): Iterable<AccountEvent> {
  if (!before.lastSignInAt && after.lastSignInAt) yield { type: 'account.created' };
  if (!before.disabledAt && after.disabledAt) yield { type: 'account.disabled' };
  if (before.disabledAt && !after.disabledAt) yield { type: 'account.enabled' };
  const wallets = difference(walletIdsOf(before), walletIdsOf(after));
  for (const walletId of wallets.added) yield { type: 'wallet.linked', walletId };
  for (const walletId of wallets.removed) yield { type: 'wallet.removed', walletId };
  if (before.email?.address !== after.email?.address) yield { type: 'email.changed', former: before.email };
  const groups = difference(before.groups, after.groups);
  if (groups.added.length + groups.removed.length > 0) yield { type: 'groups.changed', ...groups };
}

function walletIdsOf({ wallets }: Account): string[] {
  return wallets.map(({ id }) => id);
}

function difference(before: string[], after: string[]): { added: string[]; removed: string[] } {
  return {
    added: after.filter((item) => !before.includes(item)),
    removed: before.filter((item) => !after.includes(item)),
  };
}
