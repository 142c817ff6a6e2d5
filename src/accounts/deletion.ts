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
    const { store, connections, audit, settings } = this.core;
    const clientIds = (await connections.list(sub)).map(({ clientId }) => clientId);
    const account = await store.transact(async (transaction) => {
      const account = await this.#changes.open(transaction, sub, author);
      erase(transaction, account, clientIds);
      return account;
    });
    await Promise.all([
      this.#changes.announce(account, author, 'Your account was deleted', [
        `Your account at ${settings.branding.name} was deleted${author === 'admin' ? ' by an admin' : ''}, and this address with it.`,
        'If you did not expect this, tell the people who run the service.',
      ]),
      this.#signOut(sub, clientIds),
    ]);
    // Last, since an app that fails to hear of the logout leaves an entry.
    await audit.forget(sub, ...account.wallets.map(({ id }) => id));
    if (author !== 'admin') await audit.record({ type: 'account', event: 'account-deleted' });
    return account;
  }

  async #signOut(sub: string, clientIds: string[]): Promise<void> {
    const { store, sessions, connections } = this.core;
    // A transaction cannot list rows, so an app may have been connected between our list and our commit.
    const late = (await connections.list(sub)).map(({ clientId }) => clientId);
    await Promise.all(late.map((clientId) => store.delete(CONNECTIONS, `${sub}/${clientId}`)));
    await Promise.all((await sessions.list(sub)).map(({ uid }) => sessions.end(uid)));
    await Promise.all([...new Set([...clientIds, ...late])].map((clientId) => this.logouts.tellApp(clientId, sub)));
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
