import { messageOf, SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Languages } from '../../platform/language/languages.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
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
  languages: Languages;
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
      throw new SsoError('login_required', phrase('change.noAccess'));
    }
    return signedIn.account;
  }

  /** Tells the verified email, if there is one. Never fails. Only an admin waits, since a command would exit first. */
  async announce({ sub, email }: Account, author: Author, subject: Phrase, paragraphs: Phrase[]): Promise<void> {
    const { mailer, languages, log } = this.deps;
    if (!email || !mailer) return;
    const sending = mailer
      .send({ to: email.address, subject, paragraphs, language: languages.choose([email.language]) })
      .catch((error) => {
        log.warn(
          { sub, reason: messageOf(error.cause ?? error) },
          'a person was not told of a change to their account',
        );
      });
    if (author === 'admin') await sending;
  }

  /** The last paragraph of a mail about an account that still exists. */
  advice(author: Author): Phrase {
    const page = `${this.deps.settings.issuer}/account`;
    return author === 'admin' ? phrase('mail.byAdmin', { page }) : phrase('mail.notYou', { page });
  }
}
