import type { Context, Middleware } from 'koa';
import type { SignedInAccount } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { isPasskeyAlone } from '../../domain/accounts/authentication.ts';
import type { BrowserSession } from '../../domain/accounts/sessions.ts';
import { isProofAlone } from '../../domain/wallets/verifier.ts';
import { SsoError } from '../../lib/errors.ts';
import { sameSecret } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readForm, readJson } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { problemIn } from '../../platform/http/page-language.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Language } from '../../platform/language/language.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import type { Interactions } from '../../protocol/oidc/interactions.ts';

/** Someone who is signed in, and the browser that they are in. */
export interface AccountSession extends SignedInAccount {
  session: BrowserSession;
}

/** Another site could have begun such a session, so it changes nothing until a wallet has signed a message. */
export function needsMessage(me: AccountSession): boolean {
  return !isPasskeyAlone(me) && isProofAlone(me.wallet, me.session);
}

type Handler<Input> = (ctx: Context, me: AccountSession, input: Input) => Promise<void> | void;

interface Dependencies {
  settings: Settings;
  vault: Vault;
  accounts: Accounts;
  interactions: Interactions;
  limits: Limits;
  pages: Pages;
}

/** Every route of the account page passes through here. Only a provider session opens it, never a token. */
export class AccountPageAuth {
  readonly #ownPage: Middleware;

  constructor(private readonly deps: Dependencies) {
    this.#ownPage = sameOriginOnly(deps.settings.issuer);
  }

  async signedIn(ctx: Context): Promise<AccountSession | undefined> {
    const session = await this.deps.interactions.session(ctx);
    const signedIn = await this.deps.accounts.resolve(session?.stamp);
    // A hand-off can be phished, and its page speaks only of an app.
    return session && signedIn && !session.handedOff ? { ...signedIn, session } : undefined;
  }

  /** Someone who is not signed in is sent to do so. */
  page(handle: Handler<void>): Middleware {
    return async (ctx) => {
      await this.deps.limits.check('start', ctx.ip);
      const me = await this.signedIn(ctx);
      return me ? handle(ctx, me) : this.redirect(ctx, '/account');
    };
  }

  form(handle: Handler<URLSearchParams>): Middleware {
    const route = this.page(async (ctx, me) => {
      const fields = await readForm(ctx);
      if (!sameSecret(fields.get('csrf') ?? '', this.#formToken(me))) {
        throw new SsoError('cross_site_request', phrase('error.otherForm'));
      }
      await handle(ctx, me, fields);
    });
    return (ctx, next) => this.#ownPage(ctx, () => route(ctx, next));
  }

  /** For a page's script. Another site can send no JSON without asking first, so these need no token. */
  call(limit: 'challenge' | 'proof', handle: Handler<Record<string, unknown>>): Middleware {
    return (ctx) =>
      this.#ownPage(ctx, async () => {
        await this.deps.limits.check(limit, ctx.ip);
        const body = await readJson(ctx);
        const me = await this.signedIn(ctx);
        if (!me) throw new SsoError('login_required', phrase('error.signedOut'));
        await handle(ctx, me, body);
      });
  }

  render(ctx: Context, me: AccountSession, view: string, data: { title: Phrase } & Record<string, unknown>): void {
    this.deps.pages.render(ctx, `account-page/${view}`, {
      ...data,
      style: 'account.css',
      csrf: this.#formToken(me),
    });
  }

  languageOf(ctx: Context): Language {
    return this.deps.pages.languageOf(ctx);
  }

  redirect(ctx: Context, path: string): void {
    ctx.status = 303;
    ctx.redirect(this.deps.settings.issuer + path);
  }

  /** Tells a page's script where to go next. */
  sendOn(ctx: Context, path: string): void {
    ctx.body = { redirectTo: this.deps.settings.issuer + path };
  }

  #formToken({ session }: AccountSession): string {
    return this.deps.vault.mac('account-form', session.uid);
  }
}

/** Why a form's step failed, for showing on its own page. It sets the status too. */
export async function problemOf(ctx: Context, step: Promise<void>): Promise<Phrase | undefined> {
  try {
    await step;
    return undefined;
  } catch (error) {
    if (!(error instanceof SsoError) || error.code === 'store_unavailable') throw error;
    ctx.status = error.status;
    return problemIn(error);
  }
}
