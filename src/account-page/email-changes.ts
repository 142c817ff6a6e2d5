import type { Account } from '../accounts/account.ts';
import { Changes, type Owner } from '../accounts/changes.ts';
import { SsoError } from '../errors.ts';
import type { Services } from '../services.ts';

/** The email is how a person hears of a theft, so a change takes a signature, and the old address is told of it. */
export class EmailChanges {
  readonly #changes: Changes;

  constructor(private readonly services: Services) {
    this.#changes = new Changes(services);
  }

  async sendCode(email: string, owner: Owner): Promise<void> {
    const { sub } = await this.#account(owner);
    await this.services.emailCodes.send({ sub, email, ip: owner.ip });
  }

  async enterCode(address: string, code: string, owner: Owner): Promise<void> {
    const { emailCodes } = this.services;
    const before = await this.#account(owner);
    // A code that was sent from a sign-in page is for an address that no wallet signed for.
    if ((await emailCodes.awaited(before.sub)) !== address) {
      throw new SsoError('code_expired', 'This code no longer works. Ask for a new one.');
    }
    const { email } = await emailCodes.confirm(before.sub, code);
    if (email?.address !== before.email?.address) await this.#tell(before, 'changed', owner);
  }

  async remove(owner: Owner): Promise<void> {
    const before = await this.#account(owner);
    await this.services.emails.remove(before.sub);
    await this.#tell(before, 'removed', owner);
    await this.services.audit.record({ type: 'account', event: 'email-removed', sub: before.sub, ip: owner.ip });
  }

  #account(owner: Owner): Promise<Account> {
    return this.#changes.open(this.services.store, owner.stamp.sub, owner);
  }

  #tell(before: Account, verb: string, owner: Owner): Promise<void> {
    return this.#changes.announce(before, owner, `Your email was ${verb}`, [
      `The email of your account at ${this.services.settings.branding.name} was ${verb}. This address will hear no more about it.`,
      this.#changes.advice(owner),
    ]);
  }
}
