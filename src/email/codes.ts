import type { Account } from '../accounts/account.ts';
import { HOUR, MINUTE } from '../clock.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import { networkOf } from '../http/limits.ts';
import { type ShortCode, ShortCodes } from '../sign-in/short-code.ts';
import { table } from '../store/store.ts';
import { normalizeEmail } from './address.ts';
import { MailAllowance } from './allowance.ts';

interface Pending {
  address: string;
  code: ShortCode;
}

/** By `sub`: a new code replaces the last. */
const PENDING = table<Pending>('email-codes');
/** Eight digits, because wallets are free to make, and one lucky guess is someone's account at an app. */
const RULES = { digits: 8, tries: 5, life: 15 * MINUTE, advice: 'Ask for a new one.' };
const SENDS_PER_NETWORK = { most: 100, per: HOUR };

/** Verifies an email by a code that is mailed to it. */
export class EmailCodes {
  readonly #codes: ShortCodes<Pending>;
  readonly #allowance: MailAllowance;

  constructor(private readonly core: Core) {
    this.#codes = new ShortCodes(core, PENDING, RULES);
    this.#allowance = new MailAllowance(core);
  }

  /** Returns the address as it was mailed. It never looks at who holds that address, so it cannot reveal it. */
  async send({
    sub,
    email,
    ip,
    appName,
  }: {
    sub: string;
    email: string;
    ip: string;
    appName?: string;
  }): Promise<string> {
    const { mailer, store, settings } = this.core;
    if (!mailer)
      throw new SsoError('not_found', 'This service sends no mail. Its operator can set smtp to change that.');
    const address = normalizeEmail(email);
    await this.#limitNetwork(ip);

    const { digits, code } = this.#codes.make(sub);
    const name = appName ?? settings.branding.name;
    await this.#allowance.spendOn(sub, address, () =>
      mailer.send({
        to: address,
        subject: `Verify your email for ${name}`,
        code: digits,
        paragraphs: [
          `Enter this code to verify your email for ${name}:`,
          `It works for ${RULES.life / MINUTE} minutes. Type it only at ${new URL(settings.issuer).host}, and give it to nobody.`,
          'If you did not ask for it, ignore this mail.',
        ],
      }),
    );
    // Only now, so that the last code outlives a send that fails.
    await store.put(PENDING, sub, { address, code }, code.expiresAt);
    return address;
  }

  /** The address whose code can still be entered. */
  async awaited(sub: string): Promise<string | undefined> {
    const pending = await this.core.store.get(PENDING, sub);
    return pending && this.#codes.isOpen(pending.code) ? pending.address : undefined;
  }

  /** Only someone who has read an address's mail learns here that another account holds it. */
  async confirm(sub: string, code: string): Promise<Account> {
    const { emails, audit } = this.core;
    const account = await this.#codes.redeem(sub, code, ({ address }) => emails.set(sub, address, 'code'));
    await audit.record({ type: 'account', event: 'email-verified', sub });
    return account;
  }

  async #limitNetwork(ip: string): Promise<void> {
    const { enabled, scale } = this.core.settings.rateLimit;
    if (!enabled) return;
    const limit = { ...SENDS_PER_NETWORK, most: SENDS_PER_NETWORK.most * scale };
    await this.core.limits.spend(`mail:${networkOf(ip)}`, limit, 'Too many codes have been sent from your network.');
  }
}
