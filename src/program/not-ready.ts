import type { RequestListener } from 'node:http';
import Koa from 'koa';
import { SsoError } from '../lib/errors.ts';
import type { Settings } from '../platform/config/schema.ts';
import { pinToIssuer } from '../platform/http/addressing.ts';
import { languageOf, problemIn } from '../platform/http/page-language.ts';
import { Languages } from '../platform/language/languages.ts';
import { phrase } from '../platform/language/phrase.ts';

/** Answers every request while the store is not up: alive to a probe, and "try again" to all else. */
export function answerNotReady(settings: Settings): RequestListener {
  const languages = new Languages(settings);
  const failure = new SsoError('store_unavailable', phrase('error.starting'));
  const app = new Koa();
  app.silent = true;
  pinToIssuer(app, settings);
  app.use((ctx) => {
    ctx.set('cache-control', 'no-store');
    if (ctx.path === '/healthz') {
      ctx.body = { status: 'ok' };
      return;
    }
    ctx.status = failure.status;
    ctx.set('retry-after', '5');
    const isBrowser = ctx.get('accept').includes('text/html');
    ctx.type = isBrowser ? 'text' : 'json';
    ctx.body = isBrowser ? languageOf(ctx, languages).say(problemIn(failure)) : JSON.stringify(failure);
  });
  return app.callback();
}
