import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import type { Account } from './account.ts';
import type { Accounts } from './accounts.ts';
import { EMAILS } from './tables.ts';

/** Keeps each verified email to one account, because some apps take an equal email for the same person. */
export class Emails {
  constructor(
    private readonly store: Store,
    private readonly accounts: Accounts,
    private readonly clock: Clock,
  ) {}

  /** The `sub` that holds an address, now or in an app's memory. */
  holderOf(address: string): Promise<string | undefined> {
    return this.store.get(EMAILS, address);
  }

  /** `address` is normalised, and its owner has proved it. */
  set(sub: string, address: string, source: 'code' | 'dapper', language?: string): Promise<Account> {
    return this.#change(sub, { address, source, verifiedAt: this.clock(), ...(language && { language }) });
  }

  remove(sub: string): Promise<Account> {
    return this.#change(sub, undefined);
  }

  #change(sub: string, email: Account['email']): Promise<Account> {
    return this.accounts.update(sub, async (account, transaction) => {
      if (email) await reserveEmail(transaction, email.address, sub);
      const former = account.email?.address;
      if (former && former !== email?.address && !account.releasedEmails?.includes(former)) {
        transaction.delete(EMAILS, former);
      }
      return { ...account, email };
    });
  }
}

export async function reserveEmail(transaction: Transaction, address: string, sub: string): Promise<void> {
  if (((await transaction.get(EMAILS, address)) ?? sub) !== sub) {
    throw new SsoError('email_unavailable', phrase('email.taken'));
  }
  transaction.put(EMAILS, address, sub);
}
