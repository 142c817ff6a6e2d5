import type { Middleware } from 'koa';
import type { Pages } from '../../platform/http/pages.ts';
import { SELF_SUBMITTING_TITLE as TITLE } from './internals.ts';

/**
 * oidc-provider answers a device's link, some sign-outs and `form_post` with a blank page that submits itself by an
 * inline script. A policy that a proxy adds would block that script, so the page also gets one from a file. Its
 * words, which show where JavaScript is off, are replaced with ours.
 */
export function submitWithoutInlineScript({ pages }: { pages: Pages }): Middleware {
  return async (ctx, next) => {
    await next();
    if (typeof ctx.body !== 'string' || !ctx.body.includes(TITLE)) return;
    const script = `<script defer src="${pages.url(pages.assets.path('submit-form.js'))}"></script>`;
    const language = pages.languageOf(ctx);
    const button = `<button autofocus type="submit">${language.html('common.continue')}</button>`;
    ctx.body = ctx.body
      .replace('<html>', `<html lang="${language.tag}" dir="${language.dir}">`)
      .replace(TITLE, () => `<title>${language.html('script.wait')}</title>${script}`)
      .replace(/(?<=<noscript>).*(?=<\/noscript>)/s, () => button);
  };
}
