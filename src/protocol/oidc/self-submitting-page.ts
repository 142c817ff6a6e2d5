import type { Middleware } from 'koa';
import type { Pages } from '../../platform/http/pages.ts';
import { SELF_SUBMITTING_TITLE as TITLE } from './internals.ts';

/**
 * oidc-provider answers a device's link, some sign-outs and `form_post` with a blank page that submits itself by an
 * inline script. A policy that a proxy adds would block that script, so the page also gets one from a file.
 */
export function submitWithoutInlineScript({ pages }: { pages: Pages }): Middleware {
  return async (ctx, next) => {
    await next();
    if (typeof ctx.body !== 'string' || !ctx.body.includes(TITLE)) return;
    const script = `<script defer src="${pages.url(pages.assets.path('submit-form.js'))}"></script>`;
    ctx.body = ctx.body.replace(TITLE, TITLE + script);
  };
}
