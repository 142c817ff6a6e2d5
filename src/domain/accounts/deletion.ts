import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import type { AuditLog } from '../audit/audit-log.ts';
import type { ErasedId } from '../audit/erasures.ts';
import type { Account } from './account.ts';
import type { AccountEvents } from './account-events.ts';
import type { Author, Changes } from './changes.ts';
import type { Consents } from './consents.ts';
import { CONSENTS } from './consents.ts';
import { FormerWallets } from './former-wallets.ts';
import type { Sessions } from './sessions.ts';
import type { SignOut } from './sign-out.ts';
import { EMAILS, WALLETS, writeAccount } from './tables.ts';
import type { Usernames } from './usernames/usernames.ts';

/** A request that was under way, here or on an instance whose clock is ahead, writes its entry a little later. */
const LATE_ENTRIES = 5 * SECOND;

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  accountEvents: AccountEvents;
  audit: AuditLog;
  changes: Changes;
  consents: Consents;
  sessions: Sessions;
  signOut: SignOut;
  usernames: Usernames;
}

/** Deletes an account with all its personal data. Bans and retirements stay. */
export class Deletion {
  constructor(private readonly deps: Dependencies) {}

  /** Returns the account as it was. Its sessions and tokens stay dead if it is opened again, with new epochs. */
  async delete(sub: string, author: Author): Promise<Account> {
    const { store, sessions, consents, usernames, audit, settings } = this.deps;
    const browsers = await sessions.list(sub);
    const formerWallets = new FormerWallets(this.deps);
    const logged = await formerWallets.inAuditLog(sub);
    const account = await store.transact(async (transaction) => {
      const account = await this.deps.changes.open(transaction, sub, author);
      await this.deps.signOut.endAll(transaction, sub, browsers);
      const clientIds = (await consents.list(sub)).map(({ clientId }) => clientId);
      await usernames.keepAddress(transaction, account);
      const former = [...logged, ...(await formerWallets.take(transaction, sub))];
      audit.erasures.begin(transaction, await this.#idsOf(transaction, account, former));
      await this.deps.accountEvents.record(transaction, account, { type: 'account.deleted' });
      erase(transaction, account, clientIds);
      return account;
    });
    await Promise.all([
      this.deps.changes.announce(account, author, phrase('mail.deletedSubject'), [
        phrase(author === 'admin' ? 'mail.deletedByAdmin' : 'mail.deleted', { service: settings.branding.name }),
        phrase('mail.unexpected'),
      ]),
      this.#removeLateRows(sub),
    ]);
    await audit.erasures.finish();
    if (author !== 'admin') await audit.record({ type: 'account', event: 'account-deleted' });
    return account;
  }

  /** A former wallet that is on another account now keeps the entries from after it left this one. */
  async #idsOf(transaction: Transaction, { sub, wallets }: Account, former: ErasedId[]): Promise<ErasedId[]> {
    const now = this.deps.clock() + LATE_ENTRIES;
    const untilOf = new Map([sub, ...wallets.map(({ id }) => id)].map((id) => [id, now]));
    for (const { id, until } of former) {
      const isTaken = (await transaction.get(WALLETS, id))?.state === 'linked';
      untilOf.set(id, Math.max(isTaken ? until : now, untilOf.get(id) ?? 0));
    }
    return [...untilOf].map(([id, until]) => ({ id, until }));
  }

  /** A transaction cannot watch a range, so a sign-in may have added these between our lists and our commit. */
  async #removeLateRows(sub: string): Promise<void> {
    const { store, sessions, consents } = this.deps;
    for (const { clientId } of await consents.list(sub)) await store.delete(CONSENTS, `${sub}/${clientId}`);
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
  for (const clientId of clientIds) transaction.delete(CONSENTS, `${sub}/${clientId}`);
  writeAccount(transaction, sub, account);
}
