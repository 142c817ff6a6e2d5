import type { Clock } from '../../lib/clock.ts';
import { HOUR, MINUTE } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { networkOf } from '../../platform/http/limits.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Language } from '../../platform/language/language.ts';
import type { Languages } from '../../platform/language/languages.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import { normalizeEmail } from '../../platform/mail/address.ts';
import type { Mailer } from '../../platform/mail/mailer.ts';
import type { Store } from '../../platform/store/store.ts';
import { table } from '../../platform/store/store.ts';
import type { Account } from '../accounts/account.ts';
import type { Emails } from '../accounts/emails.ts';
import type { AuditLog } from '../audit/audit-log.ts';
import { accountAllowance, inboxAllowances, MailAllowance } from './allowance.ts';
import { type ShortCode, ShortCodes } from './short-code.ts';
import { SPARE_CODE_LIFE, SpareCodes } from './spare-codes.ts';

interface Pending {
  address: string;
  /** Absent where no mail was sent, and only the address's spare code can be entered. */
  code?: ShortCode;
  /** That of the mail, unless it was the default. */
  language?: string;
}

/** By `sub`, and on a sign-in's page by its uid too. A new code replaces the last. */
const PENDING = table<Pending>('email-codes');
/** Eight digits, because wallets are free to make, and one lucky guess is someone's account at an app. */
const RULES = { digits: 8, tries: 5, life: 15 * MINUTE, advice: phrase('code.askAgain') };
const SENDS_PER_NETWORK = { most: 100, per: HOUR };

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  vault: Vault;
  audit: AuditLog;
  emails: Emails;
  languages: Languages;
  limits: Limits;
  mailer: Mailer | undefined;
}

/** Verifies an email by a code that is mailed to it. */
export class EmailCodes {
  readonly #codes: ShortCodes<Pending>;
  readonly #allowance: MailAllowance;
  readonly #spares: SpareCodes;

  constructor(
    private readonly deps: Dependencies,
    private readonly uid?: string,
  ) {
    this.#codes = new ShortCodes(deps, PENDING, RULES);
    this.#allowance = new MailAllowance(deps);
    this.#spares = new SpareCodes(deps);
  }

  /** The codes of one sign-in, which no other tab or device replaces or uses. */
  ofSignIn(uid: string): EmailCodes {
    return new EmailCodes(this.deps, uid);
  }

  /** Returns the address as it was mailed. It never looks at who holds that address, so it cannot reveal it. */
  async send({
    sub,
    email,
    ip,
    clientName,
    language = this.deps.languages.choose(),
  }: {
    sub: string;
    email: string;
    ip: string;
    clientName?: string;
    language?: Language;
  }): Promise<string> {
    const { mailer, store, settings } = this.deps;
    if (!mailer)
      throw new SsoError('not_found', 'This service sends no mail. Its operator can set smtp to change that.');
    const address = normalizeEmail(email);
    await this.#limitNetwork(ip);

    const { digits, code } = this.#codes.make(this.#keyOf(sub));
    const name = clientName ?? settings.branding.name;
    const mail = (...more: Phrase[]) =>
      mailer.send({
        to: address,
        subject: phrase('mail.codeSubject', { app: name }),
        code: digits,
        language,
        paragraphs: [
          phrase('mail.code', { app: name }),
          phrase('mail.codeLife', { minutes: RULES.life / MINUTE, host: new URL(settings.issuer).host }),
          ...more,
          phrase('mail.ignore'),
        ],
      });
    await this.#allowance.spend([accountAllowance(sub)], async () => {
      try {
        await this.#allowance.spend(inboxAllowances(address, networkOf(ip)), mail);
      } catch (error) {
        if (!(error instanceof SsoError) || error.code !== 'rate_limited' || !SpareCodes.covers(address)) throw error;
        if (await this.#spares.issue(address, (spare) => mail(spareCodeParagraph(spare)))) return;
        throw await this.#askForSpareCode(sub, address, error);
      }
    });
    // Only now, so that the last code outlives a send that fails.
    const tag = language === this.deps.languages.choose() ? undefined : language.tag;
    await store.put(PENDING, this.#keyOf(sub), { address, code, language: tag }, code.expiresAt);
    return address;
  }

  /** The address whose code can still be entered. */
  async awaited(sub: string): Promise<string | undefined> {
    const pending = await this.deps.store.get(PENDING, this.#keyOf(sub));
    return pending && (!pending.code || this.#codes.isOpen(pending.code)) ? pending.address : undefined;
  }

  /** Only someone who has read an address's mail learns here that another account holds it. */
  confirm(sub: string, code: string): Promise<Account> {
    return this.redeem(sub, code, (address, language) => this.deps.emails.set(sub, address, 'code', language));
  }

  /** If the code is right, calls `use` with the address that it proves, once. */
  async redeem<T>(sub: string, code: string, use: (address: string, language?: string) => Promise<T>): Promise<T> {
    const spare = SpareCodes.read(code);
    const result = await (spare
      ? this.#redeemSpare(sub, spare, use)
      : this.#codes.redeem(this.#keyOf(sub), code, ({ address, language }) => use(address, language)));
    await this.deps.audit.record({ type: 'account', event: 'email-verified', sub });
    return result;
  }

  async #redeemSpare<T>(sub: string, digits: string, use: (address: string) => Promise<T>): Promise<T> {
    const address = await this.awaited(sub);
    if (!address) throw new SsoError('code_expired', phrase('code.spareTooSoon'));
    const result = await this.#spares.redeem(address, digits, () => use(address));
    await this.deps.store.delete(PENDING, this.#keyOf(sub));
    return result;
  }

  async #askForSpareCode(sub: string, address: string, { retryAfterSeconds }: SsoError): Promise<SsoError> {
    const { store, clock } = this.deps;
    if ((await this.awaited(sub)) !== address)
      await store.put(PENDING, this.#keyOf(sub), { address }, clock() + RULES.life);
    return new SsoError('rate_limited', phrase('code.useSpare', { hours: SPARE_CODE_LIFE / HOUR }), {
      retryAfterSeconds,
      fields: { spareCodeSentTo: address },
    });
  }

  #keyOf(sub: string): string {
    return this.uid ? `${sub} ${this.uid}` : sub;
  }

  async #limitNetwork(ip: string): Promise<void> {
    const { enabled, scale } = this.deps.settings.rateLimit;
    if (!enabled) return;
    const limit = { ...SENDS_PER_NETWORK, most: SENDS_PER_NETWORK.most * scale };
    await this.deps.limits.spend(`mail:${networkOf(ip)}`, limit, phrase('code.networkLimit'));
  }
}

function spareCodeParagraph(code: string): Phrase {
  return phrase('mail.spareCode', { code, hours: SPARE_CODE_LIFE / HOUR });
}
