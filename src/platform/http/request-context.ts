import { randomUUID } from 'node:crypto';
import type { Context, Middleware } from 'koa';
import { messageOf, SsoError } from '../../lib/errors.ts';
import type { Settings } from '../config/schema.ts';
import { phrase } from '../language/phrase.ts';
import type { Events } from '../runtime/events.ts';
import type { Log } from '../runtime/log.ts';
import { pageFor } from './error-page.ts';
import { LANGUAGE_HEADER, problemIn } from './page-language.ts';
import type { Pages } from './pages.ts';
import { contentSecurityPolicy } from './pages.ts';

const PROBES = new Set(['/healthz', '/readyz']);

interface Dependencies {
  settings: Settings;
  log: Log;
  events: Events;
  pages: Pages;
}

/** Around every request: its id, the headers that every answer has, the answer to a failure, and the log's line. */
export function requestContext(deps: Dependencies): Middleware {
  const { settings, log, events } = deps;
  const headers = Object.entries({
    'content-security-policy': contentSecurityPolicy(),
    'x-frame-options': 'DENY',
    'x-content-type-options': 'nosniff',
    // Not no-referrer, under which a form's Origin header is "null".
    'referrer-policy': 'strict-origin',
    'cache-control': 'no-store',
    ...(settings.issuer.startsWith('https:') &&
      !/\/\/localhost\b/.test(settings.issuer) && {
        'strict-transport-security': 'max-age=31536000',
      }),
  });

  return async (ctx, next) => {
    const startedAt = performance.now();
    const id = randomUUID();
    ctx.res.setHeader('x-request-id', id);
    for (const [name, value] of headers) ctx.res.setHeader(name, value);

    let failure: SsoError | undefined;
    try {
      await next();
      if (ctx.status === 404 && !ctx.body) throw new SsoError('not_found', phrase('error.notFound'));
    } catch (error) {
      failure = error instanceof SsoError ? error : unforeseen(error, id);
      if (failure.code === 'store_unavailable') events.emit('store-error');
      if (failure.code === 'server_error') log.error({ id, stack: stackOf(failure.cause) }, 'unexpected failure');
      await answerFailure(ctx, failure, deps);
    }

    // The route, not the URL, which may hold a code or a token.
    const [route, ms] = [routeOf(ctx), Math.round(performance.now() - startedAt)];
    const { method, status } = ctx;
    events.emit('request', { route, method, status, ms });
    const isRoutine = PROBES.has(route) || (ctx.state.isForProxy && status === 200);
    const level = status >= 500 ? 'warn' : isRoutine ? 'debug' : 'info';
    const reason = status === 503 && failure?.cause ? messageOf(failure.cause) : undefined;
    log[level]({ id, route, method, status, ms, error: failure?.code, reason }, 'request');
  };
}

async function answerFailure(ctx: Context, failure: SsoError, deps: Dependencies): Promise<void> {
  ctx.remove('location');
  ctx.status = failure.status;
  const retryAfter = failure.retryAfterSeconds ?? (failure.status === 503 ? 5 : undefined);
  if (retryAfter) ctx.set('retry-after', String(retryAfter));
  if (!wantsPage(ctx)) ctx.body = { ...failure.toJSON(), ...messageForScript(ctx, failure, deps) };
  else if (ctx.state.renderFailure) ctx.state.renderFailure(failure);
  else return deps.pages.error(ctx, pageFor(failure));
}

/** `error_description` is English for everyone. Our own pages also get the words to show. */
function messageForScript(ctx: Context, failure: SsoError, { pages }: Dependencies) {
  return ctx.get(LANGUAGE_HEADER) ? { message: pages.languageOf(ctx).say(problemIn(failure)) } : {};
}

/** A browser that is navigating says that it wants HTML. So may a plain GET of a page, by saying nothing. */
function wantsPage(ctx: Context): boolean {
  const accept = ctx.get('accept');
  if (ctx.request.type === 'application/json' || /^\/(admin\/)?api\//.test(ctx.path)) return false;
  if (accept.includes('text/html')) return true;
  return ctx.method === 'GET' && !accept.includes('json') && /^\/(interaction|authorize|logout)\b/.test(ctx.path);
}

function unforeseen(cause: unknown, id: string): SsoError {
  const text = phrase('error.server', { id });
  return new SsoError('server_error', text, { cause });
}

function stackOf(error: unknown): string {
  return error instanceof Error ? (error.stack ?? error.message) : String(error);
}

function routeOf(ctx: Context): string {
  return ctx.state.route ?? ctx._matchedRoute ?? ctx.oidc?.route ?? 'unknown';
}
