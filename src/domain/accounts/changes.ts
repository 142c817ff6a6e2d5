import { messageOf, SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Reader } from '../../platform/store/store.ts';
import type { Account, SignerRef } from './account.ts';
import type { Accounts } from './accounts.ts';
import { ACCOUNTS } from './tables.ts';

/** A person whose wallet has just signed for this very change. */
export interface Owner {
  signer: SignerRef;
  ip: string;
}

/** An admin's change is recorded by the admin's operations, which know who it was. */
export type Author = Owner | 'admin';

interface Dependencies {
  settings: Settings;
  log: Log;
  accounts: Accounts;
  mailer: Mailer | undefined;
}

/** What linking, unlinking and deleting have in common. */
export class Changes {
  constructor(private readonly deps: Dependencies) {}

  /** Checks that the signature still counts. Within a transaction, no ban or removal can then be outrun. */
  async open(reader: Reader, sub: string, author: Author): Promise<Account> {
    if (author === 'admin') {
      const account = await reader.get(ACCOUNTS, sub);
      if (!account) throw new SsoError('not_found', `There is no account ${sub}.`);
      return account;
    }
    const signedIn = await this.deps.accounts.resolve(author.signer, reader);
    if (signedIn?.account.sub !== sub) {
      throw new SsoError('login_required', 'The wallet that confirmed this no longer has access. Sign in again.');
    }
    return signedIn.account;
  }

  /** Tells the verified email, if there is one. Never fails. Only an admin waits, since a command would exit first. */
  async announce({ sub, email }: Account, author: Author, subject: string, paragraphs: string[]): Promise<void> {
    const { mailer, log } = this.deps;
    if (!email || !mailer) return;
    const sending = mailer.send({ to: email.address, subject, paragraphs }).catch((error) => {
      log.warn({ sub, reason: messageOf(error.cause ?? error) }, 'a person was not told of a change to their account');
    });
    if (author === 'admin') await sending;
  }

  /** The last paragraph of a mail about an account that still exists. */
  advice(author: Author): string {
    const page = `${this.deps.settings.issuer}/account`;
    return author === 'admin'
      ? `An admin did this. Your account is at ${page}`
      : `If this was not you, someone has one of your wallets. Tell the people who run this service, and remove that wallet at ${page}`;
  }
}
