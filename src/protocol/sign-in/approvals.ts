import * as z from 'zod';
import { type SignedInAccount, type SignerRef, signerRefOf } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import { type ConsentChoices, isEmailPinned, releasedEmail } from '../../domain/accounts/consents.ts';
import { lacksChosenUsername } from '../../domain/accounts/usernames/short-names.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import { table } from '../../platform/store/store.ts';
import type { Signature, SignInRequest } from '../oidc/interactions.ts';
import type { SignInResult } from './sign-ins.ts';

/** The page's checkboxes. It says that a verified email is shared, so that is what their absence means. */
export const choicesSchema = z.object({
  shareEmail: z.boolean().default(true),
  addEmail: z.boolean().default(false),
});
export type Choices = z.output<typeof choicesSchema>;
type EmailConsent = Pick<ConsentChoices, 'shareEmail' | 'appOnlyEmail'>;

/** A sign-in that waits for the person to verify an email or to pick a username. */
interface Waiting {
  stamp: SignerRef;
  signature?: Signature;
  suggestedEmail?: string;
  /** Present once the email is settled, and only the username is left. */
  email?: EmailConsent;
}

const WAITING = table<Waiting>('waiting-sign-ins');

interface Dependencies {
  settings: Settings;
  store: Store;
  accounts: Accounts;
  consents: Consents;
}

/** The last steps of a sign-in in the browser: the email and the username if they are due, the consent, and the way back to the app. */
export class Approvals {
  constructor(private readonly deps: Dependencies) {}

  /** Returns where the browser goes next. `signature` is given where a wallet signed for this request. */
  async proceed(
    request: SignInRequest,
    { signedIn, suggestedEmail }: SignInResult,
    choices: Choices,
    signature?: Signature,
  ) {
    if (await this.#isEmailDue(request, signedIn, choices)) {
      await this.deps.store.put(
        WAITING,
        request.uid,
        { stamp: signerRefOf(signedIn), signature, suggestedEmail },
        request.expiresAt,
      );
      return `${this.deps.settings.issuer}/interaction/${request.uid}/email`;
    }
    return this.#approve(request, signedIn, { shareEmail: choices.shareEmail }, signature);
  }

  /** Who is waiting, at the email page or the username page, for this request. */
  async waiting(request: SignInRequest): Promise<Waiting & SignInResult> {
    const waiting = await this.deps.store.get(WAITING, request.uid);
    const isOwn = waiting && (await request.isFrom(waiting.stamp, waiting.signature));
    const signedIn = isOwn && (await this.deps.accounts.resolve(waiting.stamp));
    if (!waiting || !signedIn) throw new SsoError('login_required', phrase('error.signInFirst'));
    return { ...waiting, signedIn };
  }

  /** Goes on after the email page, whether an email was verified there or, where the app allows it, not. */
  async resume(request: SignInRequest, email: EmailConsent): Promise<string> {
    const { signedIn, signature } = await this.waiting(request);
    if (!email.appOnlyEmail && (await this.#isEmailDue(request, signedIn, { addEmail: false }))) {
      throw new SsoError('invalid_request', phrase('email.verifyToGoOn', { app: request.client.name }));
    }
    return this.#approve(request, signedIn, email, signature);
  }

  /** Goes on after the username page. */
  async resumeWithUsername(request: SignInRequest): Promise<string> {
    const { signedIn, signature, email } = await this.waiting(request);
    if (!email) throw new SsoError('login_required', phrase('error.signInFirst'));
    return this.#approve(request, signedIn, email, signature);
  }

  async #isEmailDue(
    { client, scopes }: SignInRequest,
    { account }: SignedInAccount,
    { addEmail }: Pick<Choices, 'addEmail'>,
  ) {
    if (client.anonymous) return false;
    if (!scopes.includes('email') || account.email || !(addEmail || client.email === 'require')) return false;
    const consent = await this.deps.consents.find(account.sub, client);
    return !isEmailPinned(client, consent) && (addEmail || !releasedEmail(account, client, consent));
  }

  async #approve(
    request: SignInRequest,
    signedIn: SignedInAccount,
    email: EmailConsent,
    signature?: Signature,
  ): Promise<string> {
    const { client, scopes } = request;
    if (lacksChosenUsername(signedIn.account, client, scopes)) {
      const waiting = { stamp: signerRefOf(signedIn), signature, email };
      await this.deps.store.put(WAITING, request.uid, waiting, request.expiresAt);
      return `${this.deps.settings.issuer}/interaction/${request.uid}/username`;
    }
    const choices = { ...email, scopes, shareEmail: email.shareEmail || client.email === 'require' };
    const consent = (transaction: Transaction) =>
      this.deps.consents.agreeIn(transaction, signedIn.account.sub, client, choices);
    return request.approve(signedIn, consent, signature);
  }
}
