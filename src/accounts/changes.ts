import type { Core } from '../core.ts';
import { messageOf, SsoError } from '../errors.ts';
import type { Reader, Transaction } from '../store/store.ts';
import type { Account, Stamp } from './account.ts';
import type { BrowserSession } from './sessions.ts';
import { ACCOUNTS } from './tables.ts';

/** A person whose wallet has just signed for this very change. */
export interface Owner {
  stamp: Stamp;
  ip: string;
}

/** An admin's change is recorded by the admin's operations, which know who it was. */
export type Author = Owner | 'admin';

/** Ends sessions, and queues their apps' logout tokens. `oidc/sign-out.ts` has it. */
export interface Logouts {
  endAll(transaction: Transaction, sub: string, browsers: BrowserSession[]): Promise<void>;
  endWallet(transaction: Transaction, sub: string, walletId: string, browsers: BrowserSession[]): Promise<void>;
}

/** What linking, unlinking and deleting have in common. */
export class Changes {
  constructor(private readonly core: Pick<Core, 'accounts' | 'mailer' | 'settings' | 'log'>) {}

  /** Checks that the signature still counts. Within a transaction, no ban or removal can then be outrun. */
  async open(reader: Reader, sub: string, author: Author): Promise<Account> {
    if (author === 'admin') {
      const account = await reader.get(ACCOUNTS, sub);
      if (!account) throw new SsoError('not_found', `There is no account ${sub}.`);
      return account;
    }
    const person = await this.core.accounts.resolve(author.stamp, reader);
    if (person?.account.sub !== sub) {
      throw new SsoError('login_required', 'The wallet that confirmed this no longer has access. Sign in again.');
    }
    return person.account;
  }

  /** Tells the verified email, if there is one. Never fails. Only an admin waits, since a command would exit first. */
  async announce({ sub, email }: Account, author: Author, subject: string, paragraphs: string[]): Promise<void> {
    const { mailer, log } = this.core;
    if (!email || !mailer) return;
    const sending = mailer.send({ to: email.address, subject, paragraphs }).catch((error) => {
      log.warn({ sub, reason: messageOf(error.cause ?? error) }, 'a person was not told of a change to their account');
    });
    if (author === 'admin') await sending;
  }

  /** The last paragraph of a mail about an account that still exists. */
  advice(author: Author): string {
    const page = `${this.core.settings.issuer}/account`;
    return author === 'admin'
      ? `An admin did this. Your account is at ${page}`
      : `If this was not you, someone has one of your wallets. Tell the people who run this service, and remove that wallet at ${page}`;
  }
}
