import type { Core } from '../core.ts';
import type { Transaction } from '../store/store.ts';
import type { Account } from './account.ts';
import { type Author, Changes, type Logouts } from './changes.ts';
import { CONNECTIONS } from './connections.ts';
import { EMAILS, WALLETS, writeAccount } from './tables.ts';

/** Deletes an account with all its personal data. Bans and retirements stay. */
export class Deletion {
  readonly #changes: Changes;

  constructor(
    private readonly core: Core,
    private readonly logouts: Logouts,
  ) {
    this.#changes = new Changes(core);
  }

  /** Returns the account as it was. Its sessions and tokens stay dead if it is opened again, with new epochs. */
  async delete(sub: string, author: Author): Promise<Account> {
    const { store, sessions, connections, usernames, audit, settings } = this.core;
    const browsers = await sessions.list(sub);
    const account = await store.transact(async (transaction) => {
      const account = await this.#changes.open(transaction, sub, author);
      await this.logouts.endAll(transaction, sub, browsers);
      const clientIds = (await connections.list(sub)).map(({ clientId }) => clientId);
      await usernames.keepAddress(transaction, account);
      erase(transaction, account, clientIds);
      return account;
    });
    await Promise.all([
      this.#changes.announce(account, author, 'Your account was deleted', [
        `Your account at ${settings.branding.name} was deleted${author === 'admin' ? ' by an admin' : ''}, and this address with it.`,
        'If you did not expect this, tell the people who run the service.',
      ]),
      this.#removeLateRows(sub),
    ]);
    await audit.forget(sub, ...account.wallets.map(({ id }) => id));
    if (author !== 'admin') await audit.record({ type: 'account', event: 'account-deleted' });
    return account;
  }

  /** A transaction cannot watch a range, so a sign-in may have added these between our lists and our commit. */
  async #removeLateRows(sub: string): Promise<void> {
    const { store, sessions, connections } = this.core;
    for (const { clientId } of await connections.list(sub)) await store.delete(CONNECTIONS, `${sub}/${clientId}`);
    for (const { uid } of await sessions.list(sub)) await sessions.end(uid);
  }
}

function erase(transaction: Transaction, account: Account, clientIds: string[]): void {
  const { sub, wallets, email, releasedEmails = [], disabledAt } = account;
  for (const { id } of wallets) {
    if (disabledAt) transaction.put(WALLETS, id, { state: 'banned' });
    else transaction.delete(WALLETS, id);
  }
  for (const address of [...releasedEmails, ...(email ? [email.address] : [])]) transaction.delete(EMAILS, address);
  for (const clientId of clientIds) transaction.delete(CONNECTIONS, `${sub}/${clientId}`);
  writeAccount(transaction, sub, account);
}
