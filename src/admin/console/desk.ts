import type Router from '@koa/router';
import type { RouterContext } from '@koa/router';
import { SsoError } from '../../errors.ts';
import { readForm } from '../../http/body.ts';
import { sameOriginOnly } from '../../http/guards.ts';
import { sameSecret } from '../../secrets.ts';
import type { Services } from '../../services.ts';
import type { Operations } from '../operations/index.ts';
import { renderView, type View } from './render.ts';
import type { ConsoleSession, ConsoleSessions, Outcome } from './sessions.ts';

export interface PageRequest {
  ctx: RouterContext;
  session: ConsoleSession;
  operations: Operations;
  /** The path's one parameter, where it has one. */
  id: string;
  query: URLSearchParams;
  /** What was typed, where a page is shown again because its form failed. */
  form?: URLSearchParams;
  outcome?: Outcome;
}

type FormRequest = PageRequest & { form: URLSearchParams };
export type Show = (request: PageRequest) => View | Promise<View>;
/** Ends at the page whose `path` it names, or shows a view with nothing saved. */
export type Act = (request: FormRequest) => Promise<(Outcome & { path: string }) | View>;

/** Every route of the console is added through here, so none can forget who is asking. */
export class Desk {
  constructor(
    private readonly router: Router,
    private readonly services: Services,
    private readonly sessions: ConsoleSessions,
  ) {}

  page(path: string, show: Show): void {
    this.router.get(path, async (ctx) => {
      const request = await this.#admit(ctx);
      if (!request) return this.#redirect(ctx, `/admin/sign-in?${new URLSearchParams({ next: ctx.url })}`);
      const outcome = await this.sessions.takeOutcome(request.session, ctx.path);
      renderView(this.services.pages, request, { outcome, ...(await this.#shown(show, { ...request, outcome })) });
    });
  }

  /** JSON for a page's script. */
  data(path: string, read: (request: PageRequest) => Promise<object>): void {
    this.router.get(path, async (ctx) => {
      const request = await this.#admit(ctx);
      if (!request) throw signedOut();
      ctx.body = await read(request);
    });
  }

  /** Takes a form. If `act` fails, `show` gives the page that says why, with what was typed still in it. */
  action(path: string, show: Show, act: Act, { maxBytes }: { maxBytes?: number } = {}): void {
    const { pages } = this.services;
    this.#post(path, maxBytes, async (request) => {
      const result = await act(request).catch(expected);
      if (result instanceof SsoError) {
        request.ctx.status = result.status;
        return renderView(pages, request, { ...(await this.#shown(show, request)), problem: result.message });
      }
      if ('view' in result) return renderView(pages, { ...request, form: undefined }, result);
      const { path: next, ...outcome } = result;
      await this.sessions.leaveOutcome(request.session, next, outcome);
      this.#redirect(request.ctx, next);
    });
  }

  signOut(path: string): void {
    this.#post(path, undefined, async ({ ctx, session }) => {
      await this.sessions.end(ctx, session);
      this.#redirect(ctx, '/admin/sign-in');
    });
  }

  #post(path: string, maxBytes: number | undefined, handle: (request: FormRequest) => Promise<void>): void {
    this.router.post(path, sameOriginOnly(this.services.settings.issuer), async (ctx) => {
      if (!(await this.sessions.find(ctx))) return this.#turnAway(ctx);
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

  async #admit(ctx: RouterContext): Promise<PageRequest | undefined> {
    const session = await this.sessions.find(ctx);
    if (!session) return undefined;
    // On first use, to keep them out of start-up.
    const { createOperations } = await import('../operations/index.ts');
    const operations = createOperations(this.services, session.admin.id, { ip: ctx.ip });
    return { ctx, session, operations, id: ctx.params.id ?? '', query: new URLSearchParams(ctx.querystring) };
  }

  async #shown(show: Show, request: PageRequest): Promise<View> {
    try {
      return await show(request);
    } catch (error) {
      const { status, message } = expected(error);
      request.ctx.status = status;
      return { view: 'missing', title: status === 404 ? 'Not found' : 'That did not work', problem: message };
    }
  }

  #turnAway(ctx: RouterContext): Promise<void> {
    const { pages } = this.services;
    const { status, code, message } = signedOut();
    ctx.status = status;
    const back = { name: 'the console', url: pages.url('/admin') };
    return pages.error(ctx, { title: 'You are signed out', text: message, code, back });
  }

  #redirect(ctx: RouterContext, path: string): void {
    ctx.status = 303;
    ctx.redirect(this.services.settings.issuer + path);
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
  return new SsoError('login_required', 'This needs a session of the console, and nothing was changed. Sign in again.');
}
