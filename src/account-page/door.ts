import type { Context, Middleware } from 'koa';
import type { Person } from '../accounts/account.ts';
import type { BrowserSession } from '../accounts/sessions.ts';
import { SsoError } from '../errors.ts';
import { readForm, readJson } from '../http/body.ts';
import { sameOriginOnly } from '../http/guards.ts';
import { sameSecret } from '../secrets.ts';
import type { Services } from '../services.ts';

/** Someone who is signed in, and the browser that they are in. */
export interface SignedIn extends Person {
  session: BrowserSession;
}

type Handler<Input> = (ctx: Context, me: SignedIn, input: Input) => Promise<void> | void;

/** Every route of the account page passes through here. Only a provider session opens it, never a token. */
export class Door {
  readonly #ownPage: Middleware;

  constructor(private readonly services: Services) {
    this.#ownPage = sameOriginOnly(services.settings.issuer);
  }

  async signedIn(ctx: Context): Promise<SignedIn | undefined> {
    const session = await this.services.interactions.session(ctx);
    const person = await this.services.accounts.resolve(session?.stamp);
    // A hand-off can be phished, and its page speaks only of an app.
    return session && person && !session.handedOff ? { ...person, session } : undefined;
  }

  /** Someone who is not signed in is sent to do so. */
  page(handle: Handler<void>): Middleware {
    return async (ctx) => {
      await this.services.limits.check('start', ctx.ip);
      const me = await this.signedIn(ctx);
      return me ? handle(ctx, me) : this.redirect(ctx, '/account');
    };
  }

  form(handle: Handler<URLSearchParams>): Middleware {
    const route = this.page(async (ctx, me) => {
      const fields = await readForm(ctx);
      if (!sameSecret(fields.get('csrf') ?? '', this.#formToken(me))) {
        throw new SsoError('cross_site_request', 'This form is from another sign-in. Reload the page and try again.');
      }
      await handle(ctx, me, fields);
    });
    return (ctx, next) => this.#ownPage(ctx, () => route(ctx, next));
  }

  /** For a page's script. Another site can send no JSON without asking first, so these need no token. */
  call(limit: 'challenge' | 'proof', handle: Handler<Record<string, unknown>>): Middleware {
    return (ctx) =>
      this.#ownPage(ctx, async () => {
        await this.services.limits.check(limit, ctx.ip);
        const body = await readJson(ctx);
        const me = await this.signedIn(ctx);
        if (!me) throw new SsoError('login_required', 'You have been signed out. Reload the page and sign in again.');
        await handle(ctx, me, body);
      });
  }

  render(ctx: Context, me: SignedIn, view: string, data: { title: string } & Record<string, unknown>): void {
    this.services.pages.render(ctx, `account/${view}`, { ...data, style: 'account.css', csrf: this.#formToken(me) });
  }

  redirect(ctx: Context, path: string): void {
    ctx.status = 303;
    ctx.redirect(this.services.settings.issuer + path);
  }

  /** Tells a page's script where to go next. */
  sendOn(ctx: Context, path: string): void {
    ctx.body = { redirectTo: this.services.settings.issuer + path };
  }

  #formToken({ session }: SignedIn): string {
    return this.services.vault.mac('account-form', session.uid);
  }
}

/** Why a form's step failed, for showing on its own page. It sets the status too. */
export async function problemOf(ctx: Context, step: Promise<void>): Promise<string | undefined> {
  try {
    await step;
    return undefined;
  } catch (error) {
    if (!(error instanceof SsoError) || error.code === 'store_unavailable') throw error;
    ctx.status = error.status;
    return error.message;
  }
}
