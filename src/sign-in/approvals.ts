import * as z from 'zod';
import { type Person, type Stamp, stampOf } from '../accounts/account.ts';
import { type Consent, isEmailPinned, releasedEmail } from '../accounts/connections.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import type { Signature, SignInRequest } from '../oidc/interactions.ts';
import { table } from '../store/store.ts';
import type { Arrival } from './entrance.ts';

/** The page's checkboxes. It says that a verified email is shared, so that is what their absence means. */
export const choicesSchema = z.object({
  shareEmail: z.boolean().default(true),
  addEmail: z.boolean().default(false),
});
type Choices = z.output<typeof choicesSchema>;
type EmailConsent = Pick<Consent, 'shareEmail' | 'appOnlyEmail'>;

/** A sign-in that waits for the person to verify an email. */
interface Waiting {
  stamp: Stamp;
  signature?: Signature;
  suggestedEmail?: string;
}

const WAITING = table<Waiting>('waiting-sign-ins');

/** The last steps of a sign-in in the browser: the email if one is due, the consent, and the way back to the app. */
export class Approvals {
  constructor(private readonly core: Core) {}

  /** Returns where the browser goes next. `signature` is given where a wallet signed for this request. */
  async proceed(request: SignInRequest, { person, suggestedEmail }: Arrival, choices: Choices, signature?: Signature) {
    if (await this.#isEmailDue(request, person, choices)) {
      await this.core.store.put(
        WAITING,
        request.uid,
        { stamp: stampOf(person), signature, suggestedEmail },
        request.expiresAt,
      );
      return `${this.core.settings.issuer}/interaction/${request.uid}/email`;
    }
    return this.#approve(request, person, { shareEmail: choices.shareEmail }, signature);
  }

  /** Who is waiting to verify an email for this request. */
  async waiting(request: SignInRequest): Promise<Waiting & Arrival> {
    const waiting = await this.core.store.get(WAITING, request.uid);
    const isOwn = waiting && (await request.isFrom(waiting.stamp, waiting.signature));
    const person = isOwn && (await this.core.accounts.resolve(waiting.stamp));
    if (!waiting || !person) throw new SsoError('login_required', 'Sign in with your wallet first.');
    return { ...waiting, person };
  }

  /** Goes on after the email page, whether an email was verified there or, where the app allows it, not. */
  async resume(request: SignInRequest, email: EmailConsent): Promise<string> {
    const { person, signature } = await this.waiting(request);
    if (!email.appOnlyEmail && (await this.#isEmailDue(request, person, { addEmail: false }))) {
      throw new SsoError('invalid_request', `${request.client.name} needs a verified email. Verify one to go on.`);
    }
    return this.#approve(request, person, email, signature);
  }

  async #isEmailDue({ client, scopes }: SignInRequest, { account }: Person, { addEmail }: Pick<Choices, 'addEmail'>) {
    if (!scopes.includes('email') || account.email || !(addEmail || client.email === 'require')) return false;
    const connection = await this.core.connections.find(account.sub, client);
    return !isEmailPinned(client, connection) && (addEmail || !releasedEmail(account, client, connection));
  }

  async #approve(request: SignInRequest, person: Person, email: EmailConsent, signature?: Signature): Promise<string> {
    const { client, scopes } = request;
    const consent = { ...email, scopes, shareEmail: email.shareEmail || client.email === 'require' };
    await this.core.connections.agree(person.account.sub, client, consent);
    return request.approve(person, signature);
  }
}
