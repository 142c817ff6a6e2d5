import type { Context, Middleware } from 'koa';
import { phrase } from '../language/phrase.ts';
import { ENDPOINTS } from './endpoints.ts';
import type { Pages } from './pages.ts';

/** Marks a redirect between our own routes as one that a form began. */
const AFTER_FORM = 'after_form';

/**
 * Where one of our forms leads back to an app, a browser gets a page that goes on by itself in place of the redirect.
 * A proxy may add `form-action 'self'`, which Chromium and Safari apply to each redirect that follows a form.
 */
export function leaveFormsByPage({ settings, pages }: { settings: { issuer: string }; pages: Pages }): Middleware {
  const { origin } = new URL(settings.issuer);
  const resume = `${settings.issuer}${ENDPOINTS.authorization}/`;

  function replaceRedirect(ctx: Context): void {
    const location = ctx.response.get('location');
    // To a proxy that asks about a visitor, a 200 means "let them in".
    if (ctx.state.isForProxy || !location || !URL.canParse(location, ctx.href)) return;
    const target = new URL(location, ctx.href);
    if (target.href.startsWith(resume)) {
      target.searchParams.set(AFTER_FORM, '1');
      ctx.set('location', target.href);
      // A phone opens a native app's own scheme only straight after a tap, so that stays a redirect.
    } else if (target.origin !== origin && /^https?:$/.test(target.protocol)) {
      ctx.remove('location');
      ctx.status = 200;
      ctx.set('refresh', `0; url=${target.href}`);
      pages.render(ctx, 'http/returning', { title: phrase('common.returning'), target });
    }
  }

  return (ctx, next) => (followsOurForm(ctx) ? next().then(() => replaceRedirect(ctx)) : next());
}

/** Only browsers send these headers, so programs get their redirects. */
function followsOurForm(ctx: Context): boolean {
  if (ctx.get('sec-fetch-dest') !== 'document' || ctx.get('sec-fetch-site') !== 'same-origin') return false;
  return ctx.method === 'POST' || AFTER_FORM in ctx.query;
}
