import type { Account } from '../../domain/accounts/account.ts';
import type { Changes, Owner } from '../../domain/accounts/changes.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { EmailCodes } from '../../domain/codes/codes.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Language } from '../../platform/language/language.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store } from '../../platform/store/store.ts';

interface Dependencies {
  settings: Settings;
  store: Store;
  audit: AuditLog;
  changes: Changes;
  emailCodes: EmailCodes;
  emails: Emails;
}

/** The email is how a person hears of a theft, so a change takes a signature, and the old address is told of it. */
export class EmailChanges {
  constructor(private readonly deps: Dependencies) {}

  async sendCode(email: string, owner: Owner, language: Language): Promise<void> {
    const { sub } = await this.#account(owner);
    await this.deps.emailCodes.send({ sub, email, ip: owner.ip, language });
  }

  async enterCode(address: string, code: string, owner: Owner): Promise<void> {
    const { emailCodes } = this.deps;
    const before = await this.#account(owner);
    // A code that was sent from a sign-in page is for an address that no wallet signed for.
    if ((await emailCodes.awaited(before.sub)) !== address) {
      throw new SsoError('code_expired', phrase('code.noLongerWorks'));
    }
    const { email } = await emailCodes.confirm(before.sub, code);
    if (email?.address !== before.email?.address) await this.#tell(before, 'emailChanged', owner);
  }

  async remove(owner: Owner): Promise<void> {
    const before = await this.#account(owner);
    await this.deps.emails.remove(before.sub);
    await this.#tell(before, 'emailRemoved', owner);
    await this.deps.audit.record({ type: 'account', event: 'email-removed', sub: before.sub, ip: owner.ip });
  }

  #account(owner: Owner): Promise<Account> {
    return this.deps.changes.open(this.deps.store, owner.signer.sub, owner);
  }

  #tell(before: Account, change: 'emailChanged' | 'emailRemoved', owner: Owner): Promise<void> {
    return this.deps.changes.announce(before, owner, phrase(`mail.${change}Subject`), [
      phrase(`mail.${change}`, { service: this.deps.settings.branding.name }),
      this.deps.changes.advice(owner),
    ]);
  }
}
