import { isDeepStrictEqual } from 'node:util';
import type { Context } from 'koa';
import type { Interaction } from 'oidc-provider';
import { type SignedInAccount, type SignerRef, signerRefOf } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { isPasskeyAlone } from '../../domain/accounts/authentication.ts';
import { isCutOff } from '../../domain/accounts/cut-offs.ts';
import type { BrowserSession, Sessions } from '../../domain/accounts/sessions.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { cookieNames } from '../../platform/http/cookies.ts';
import { useUiLocales } from '../../platform/http/page-language.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store, Transaction, Work } from '../../platform/store/store.ts';
import { UnitOfWork } from '../../platform/store/unit-of-work.ts';
import { demandsWallet } from './acr.ts';
import { PayloadAdapter } from './adapters/payload-adapter.ts';
import { browserIdOf } from './browser-id.ts';
import { isInItsBrowser } from './device-binding.ts';
import { stillSuits } from './open-requests.ts';
import type { InteractionResult } from './types.ts';

/** An interaction as it is stored. Our pages need none of the model that oidc-provider would build around it. */
type Stored = Pick<Interaction, 'jti' | 'exp' | 'params' | 'prompt' | 'returnTo' | 'deviceCode'>;

const CANCELLED = { error: 'access_denied', error_description: 'The person cancelled the sign-in.' };

export interface Signature {
  at: number;
  /** The id of the browser that brought it. */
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
  /** Whether a passkey is not enough. */
  needsWallet: boolean;
  expiresAt: number;
  /** For the reads and writes of the HTTP request that loaded it. */
  unit: UnitOfWork;
  /** Whether this browser brought the signature or, where there is none, is still signed in as `signer`. */
  isFrom(signer: SignerRef, signature?: Signature): Promise<boolean>;
  /**
   * Stores the answer together with `consent`, and returns where the browser goes next. `signature` is given where a
   * wallet signed for this request.
   */
  approve(signedIn: SignedInAccount, consent: Work<unknown>, signature?: Signature): Promise<string>;
  cancel(): Promise<string>;
}

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  vault: Vault;
  accounts: Accounts;
  clients: Clients;
  sessions: Sessions;
  signOut: SignOut;
}

/** All that our pages need of oidc-provider's interactions and session. */
export class Interactions {
  readonly #cookies;
  readonly #stored: PayloadAdapter;

  constructor(private readonly deps: Dependencies) {
    this.#cookies = cookieNames(deps.settings.issuer);
    this.#stored = new PayloadAdapter('Interaction', { ...deps, cipher: deps.vault.cipher });
  }

  /** The request `uid`, if it is open and this is the browser that began it. */
  async load(ctx: Context, uid = ''): Promise<SignInRequest> {
    const isOwn = uid !== '' && ctx.cookies.get(this.#cookies.interaction, { signed: true }) === uid;
    const interaction = isOwn ? ((await this.#stored.find(uid)) as Stored | undefined) : undefined;
    const unit = new UnitOfWork(this.deps.store);
    const client = interaction && (await this.deps.clients.findEnabled(String(interaction.params.client_id), unit));
    if (!interaction || !client || !stillSuits(interaction, client) || !isInItsBrowser(ctx, interaction)) {
      throw new SsoError('interaction_expired', phrase('error.signInExpired'));
    }
    const { params, prompt } = interaction;
    useUiLocales(ctx, params.ui_locales);
    const needsWallet = demandsWallet(client, params);
    const lacksWallet = needsWallet && isPasskeyAlone((await this.session(ctx))?.stamp ?? {});
    return {
      uid,
      client,
      scopes: prompt.details.scopes as string[],
      redirectUri: params.redirect_uri as string | undefined,
      isDevice: interaction.deviceCode !== undefined,
      loginHint: client.anonymous ? undefined : (params.login_hint as string | undefined),
      needsSignature:
        lacksWallet || (prompt.name === 'login' && prompt.reasons.some((reason) => reason !== 'no_session')),
      needsWallet,
      expiresAt: this.deps.clock() + interaction.exp * SECOND - Date.now(),
      unit,
      isFrom: (signer, signature) => this.#isFrom(ctx, signer, signature),
      approve: async (signedIn, consent, signature) => {
        const result = await this.#resultFor(ctx, signedIn, signature);
        // If it is lost, the person signs again. The code that comes of it is synced, and this with it.
        return unit.transact(async (transaction) => {
          await consent(transaction);
          return this.#answer(transaction, interaction, result);
        }, 'expendable');
      },
      cancel: () => unit.transact((transaction) => this.#answer(transaction, interaction, CANCELLED)),
    };
  }

  async session(ctx: Context): Promise<BrowserSession | undefined> {
    const cookie = ctx.cookies.get(this.#cookies.session, { signed: false });
    return cookie ? this.deps.sessions.findByCookie(cookie) : undefined;
  }

  /** Who is signed in in this browser. */
  async signedIn(ctx: Context): Promise<SignedInAccount | undefined> {
    return this.deps.accounts.resolve((await this.session(ctx))?.stamp);
  }

  async #isFrom(ctx: Context, signer: SignerRef, signature?: Signature): Promise<boolean> {
    if (!signature) return isDeepStrictEqual(signer, (await this.session(ctx))?.stamp);
    const browserId = browserIdOf(ctx);
    return (
      browserId !== undefined &&
      browserId === signature.browser &&
      !(await isCutOff(this.deps.store, browserId, signature.at))
    );
  }

  async #resultFor(ctx: Context, signedIn: SignedInAccount, signature?: Signature): Promise<InteractionResult> {
    const result: InteractionResult = { stamp: signerRefOf(signedIn), consent: {}, select_account: {} };
    if (signature) {
      result.login = { accountId: signedIn.account.sub, ts: Math.floor(signature.at / SECOND) };
      result.browser = signature.browser;
      result.signedAt = signature.at;
      result.handedOff = signature.handedOff;
      result.signedMessage = signature.signedMessage;
      const session = await this.session(ctx);
      result.stamp = await this.#withEarlierPasskey(result.stamp, session);
      // oidc-provider would end another person's session through a page of its own.
      if (session?.accountId && session.accountId !== signedIn.account.sub) await this.deps.signOut.browser(session);
    }
    return result;
  }

  /** A wallet that signs in its passkey's session adds to it. Never the reverse, or `auth_time` would flatter the wallet. */
  async #withEarlierPasskey(signer: SignerRef, session: BrowserSession | undefined): Promise<SignerRef> {
    const earlier = session?.stamp;
    if (signer.passkey || !earlier?.passkey || !isPasskeyAlone(earlier) || earlier.walletId !== signer.walletId)
      return signer;
    const stillHolds = await this.deps.accounts.resolve(earlier);
    return stillHolds ? { ...signer, passkey: { id: earlier.passkey.id, withWallet: true } } : signer;
  }

  #answer(transaction: Transaction, interaction: Stored, result: Interaction['result']): string {
    // Another tab may have changed the session since. The policy compares it with the outcome instead.
    const answered = { ...interaction, session: undefined, result };
    this.#stored.put(transaction, interaction.jti, answered, interaction.exp - Date.now() / SECOND);
    return interaction.returnTo;
  }
}
