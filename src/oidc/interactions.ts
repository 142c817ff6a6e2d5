import { isDeepStrictEqual } from 'node:util';
import type { Context } from 'koa';
import type { Interaction } from 'oidc-provider';
import { type Person, type Stamp, stampOf } from '../accounts/account.ts';
import { isCutOff } from '../accounts/cut-offs.ts';
import type { BrowserSession } from '../accounts/sessions.ts';
import type { Client } from '../clients/client.ts';
import { SECOND } from '../clock.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import { markOf } from '../http/browser-mark.ts';
import { cookieNames } from '../http/cookies.ts';
import { PayloadAdapter } from './adapters/payload-adapter.ts';
import { isInItsBrowser } from './device-binding.ts';
import { stillSuits } from './open-requests.ts';
import type { SignOut } from './sign-out.ts';
import type { Outcome } from './types.ts';

/** An interaction as it is stored. Our pages need none of the model that oidc-provider would build around it. */
type Stored = Pick<Interaction, 'jti' | 'exp' | 'params' | 'prompt' | 'returnTo' | 'deviceCode'>;

export interface Signature {
  at: number;
  /** The mark of the browser that brought it. */
  browser: string;
  /** It was made on another device, for a link that a stranger may have sent. */
  handedOff?: boolean;
  /** A Flow wallet signed the readable message. */
  signedMessage?: boolean;
}

/** An app's request to sign someone in, as our pages see it. */
export interface SignInRequest {
  uid: string;
  client: Client;
  /** Those of an API are named `<audience> <scope>`. */
  scopes: string[];
  /** Absent in the device flow. */
  redirectUri?: string;
  /** The tokens go to a device, and not to this browser. */
  isDevice: boolean;
  loginHint?: string;
  /** Whether being signed in already is not enough. */
  needsSignature: boolean;
  expiresAt: number;
  /** Whether this browser brought the signature or, where there is none, is still signed in with the stamp. */
  isFrom(stamp: Stamp, signature?: Signature): Promise<boolean>;
  /** Returns where the browser goes next. `signature` is given where a wallet signed for this request. */
  approve(person: Person, signature?: Signature): Promise<string>;
  cancel(): Promise<string>;
}

/** All that our pages need of oidc-provider's interactions and session. */
export class Interactions {
  readonly #cookies;
  readonly #stored: PayloadAdapter;

  constructor(
    private readonly core: Core,
    private readonly signOut: SignOut,
  ) {
    this.#cookies = cookieNames(core.settings.issuer);
    this.#stored = new PayloadAdapter('Interaction', { ...core, cipher: core.vault.cipher });
  }

  /** The request `uid`, if it is open and this is the browser that began it. */
  async load(ctx: Context, uid = ''): Promise<SignInRequest> {
    const isOwn = uid !== '' && ctx.cookies.get(this.#cookies.interaction, { signed: true }) === uid;
    const interaction = isOwn ? ((await this.#stored.find(uid)) as Stored | undefined) : undefined;
    const client = interaction && (await this.core.clients.findEnabled(String(interaction.params.client_id)));
    if (!interaction || !client || !stillSuits(interaction, client) || !isInItsBrowser(ctx, interaction)) {
      throw new SsoError(
        'interaction_expired',
        'This sign-in has expired or is finished. Go back to the app and start again.',
      );
    }
    const { params, prompt } = interaction;
    return {
      uid,
      client,
      scopes: prompt.details.scopes as string[],
      redirectUri: params.redirect_uri as string | undefined,
      isDevice: interaction.deviceCode !== undefined,
      loginHint: params.login_hint as string | undefined,
      needsSignature: prompt.name === 'login' && prompt.reasons.some((reason) => reason !== 'no_session'),
      expiresAt: this.core.clock() + interaction.exp * SECOND - Date.now(),
      isFrom: (stamp, signature) => this.#isFrom(ctx, stamp, signature),
      approve: (person, signature) => this.#approve(ctx, interaction, person, signature),
      cancel: () =>
        this.#answer(interaction, { error: 'access_denied', error_description: 'The person cancelled the sign-in.' }),
    };
  }

  async session(ctx: Context): Promise<BrowserSession | undefined> {
    const cookie = ctx.cookies.get(this.#cookies.session, { signed: false });
    return cookie ? this.core.sessions.findByCookie(cookie) : undefined;
  }

  /** Who is signed in in this browser. */
  async signedIn(ctx: Context): Promise<Person | undefined> {
    return this.core.accounts.resolve((await this.session(ctx))?.stamp);
  }

  async #isFrom(ctx: Context, stamp: Stamp, signature?: Signature): Promise<boolean> {
    if (!signature) return isDeepStrictEqual(stamp, (await this.session(ctx))?.stamp);
    const mark = markOf(ctx);
    return mark !== undefined && mark === signature.browser && !(await isCutOff(this.core.store, mark, signature.at));
  }

  async #approve(ctx: Context, interaction: Stored, person: Person, signature?: Signature): Promise<string> {
    const outcome: Outcome = { stamp: stampOf(person), consent: {}, select_account: {} };
    if (signature) {
      outcome.login = { accountId: person.account.sub, ts: Math.floor(signature.at / SECOND) };
      outcome.browser = signature.browser;
      outcome.signedAt = signature.at;
      outcome.handedOff = signature.handedOff;
      outcome.signedMessage = signature.signedMessage;
      // oidc-provider would end another person's session through a page of its own.
      const session = await this.session(ctx);
      if (session?.accountId && session.accountId !== person.account.sub) await this.signOut.browser(session);
    }
    return this.#answer(interaction, outcome);
  }

  async #answer(interaction: Stored, result: Interaction['result']): Promise<string> {
    // Another tab may have changed the session since. The policy compares it with the outcome instead.
    const answered = { ...interaction, session: undefined, result };
    await this.#stored.upsert(interaction.jti, answered, interaction.exp - Date.now() / SECOND);
    return interaction.returnTo;
  }
}
