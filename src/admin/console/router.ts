import type Router from '@koa/router';
import type { RouterContext } from '@koa/router';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { SsoError } from '../../lib/errors.ts';
import { sameSecret } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readForm } from '../../platform/http/body.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Caller } from '../operations/caller.ts';
import { callerOf } from '../operations/caller.ts';
import type { NavigationEntry } from './render.ts';

import { renderView, type View } from './render.ts';
import type { ConsoleSession, ConsoleSessions, FlashMessage } from './sessions.ts';

export interface ConsoleDependencies {
  settings: Settings;
  audit: AuditLog;
  consoleSessions: ConsoleSessions;
  pages: Pages;
}

export interface PageRequest<Operations> {
  ctx: RouterContext;
  session: ConsoleSession;
  operations: Operations;
  /** The path's one parameter, where it has one. */
  id: string;
  query: URLSearchParams;
  /** What was typed, where a page is shown again because its form failed. */
  form?: URLSearchParams;
  flash?: FlashMessage;
}

type FormRequest<Operations> = PageRequest<Operations> & { form: URLSearchParams };
export type Show<Operations> = (request: PageRequest<Operations>) => View | Promise<View>;
/** Ends at the page whose `path` it names, or shows a view with nothing saved. */
export type Act<Operations> = (request: FormRequest<Operations>) => Promise<(FlashMessage & { path: string }) | View>;

/** Every route of the console is added through here, so none can forget who is asking. */
export class ConsoleRouter<Operations> {
  constructor(
    private readonly router: Router,
    private readonly deps: ConsoleDependencies,
    private readonly navigation: NavigationEntry[],
    private readonly operationsFor: (caller: Caller) => Operations,
  ) {}

  page(path: string, show: Show<Operations>): void {
    this.router.get(path, async (ctx) => {
      const request = await this.#admit(ctx);
      if (!request) return this.#redirect(ctx, `/admin/sign-in?${new URLSearchParams({ next: ctx.url })}`);
      const flash = await this.deps.consoleSessions.takeFlash(request.session, ctx.path);
      this.#render(request, { flash, ...(await this.#shown(show, { ...request, flash })) });
    });
  }

  /** JSON for a page's script. */
  data(path: string, read: (request: PageRequest<Operations>) => Promise<object>): void {
    this.router.get(path, async (ctx) => {
      const request = await this.#admit(ctx);
      if (!request) throw signedOut();
      ctx.body = await read(request);
    });
  }

  /** Takes a form. If `act` fails, `show` gives the page that says why, with what was typed still in it. */
  action(path: string, show: Show<Operations>, act: Act<Operations>, { maxBytes }: { maxBytes?: number } = {}): void {
    this.#post(path, maxBytes, async (request) => {
      const result = await act(request).catch(expected);
      if (result instanceof SsoError) {
        request.ctx.status = result.status;
        return this.#render(request, { ...(await this.#shown(show, request)), problem: result.message });
      }
      if ('view' in result) return this.#render({ ...request, form: undefined }, result);
      const { path: next, ...flash } = result;
      await this.deps.consoleSessions.setFlash(request.session, next, flash);
      this.#redirect(request.ctx, next);
    });
  }

  signOut(path: string): void {
    this.#post(path, undefined, async ({ ctx, session }) => {
      await this.deps.consoleSessions.end(ctx, session);
      this.#redirect(ctx, '/admin/sign-in');
    });
  }

  #post(path: string, maxBytes: number | undefined, handle: (request: FormRequest<Operations>) => Promise<void>): void {
    this.router.post(path, sameOriginOnly(this.deps.settings.issuer), async (ctx) => {
      if (!(await this.deps.consoleSessions.find(ctx))) return this.#turnAway(ctx);
      const form = await readForm(ctx, maxBytes);
      // Again, or a body that is held back would let a change outlast its admin's removal.
      const request = await this.#admit(ctx);
      if (!request) return this.#turnAway(ctx);
      if (!sameSecret(form.get('csrf') ?? '', request.session.csrfToken)) {
        throw new SsoError('cross_site_request', 'This form is from an earlier session. Go back, and reload the page.');
      }
      await handle({ ...request, form });
    });
  }

  async #admit(ctx: RouterContext): Promise<PageRequest<Operations> | undefined> {
    const session = await this.deps.consoleSessions.find(ctx);
    if (!session) return undefined;
    const operations = this.operationsFor(callerOf(this.deps.audit, session.admin.id, { ip: ctx.ip }));
    return { ctx, session, operations, id: ctx.params.id ?? '', query: new URLSearchParams(ctx.querystring) };
  }

  #render(request: PageRequest<Operations>, view: View): void {
    renderView(this.deps.pages, request, { navigation: this.navigation, ...view });
  }

  async #shown(show: Show<Operations>, request: PageRequest<Operations>): Promise<View> {
    try {
      return await show(request);
    } catch (error) {
      const { status, message } = expected(error);
      request.ctx.status = status;
      return { view: 'console/missing', title: status === 404 ? 'Not found' : 'That did not work', problem: message };
    }
  }

  #turnAway(ctx: RouterContext): Promise<void> {
    const { pages } = this.deps;
    const { status, code, message } = signedOut();
    ctx.status = status;
    const back = { name: 'the console', url: pages.url('/admin') };
    return pages.error(ctx, { title: 'You are signed out', text: message, code, back });
  }

  #redirect(ctx: RouterContext, path: string): void {
    ctx.status = 303;
    ctx.redirect(this.deps.settings.issuer + path);
  }
}

/** Returns a failure that a page can show in place, and throws any other on. */
function expected(error: unknown): SsoError {
  if (error instanceof SsoError && error.status !== 500 && error.code !== 'store_unavailable') return error;
  throw error;
}

/** For a page that is still of use when a look-up on it fails. */
export function tried<T>(lookUp: Promise<T>): Promise<{ found?: T; problem?: string }> {
  return lookUp.then(
    (found) => ({ found }),
    (error) => ({ problem: expected(error).message }),
  );
}

function signedOut(): SsoError {
  return new SsoError('login_required', 'You are not signed in to the console, so nothing was changed. Sign in again.');
}
