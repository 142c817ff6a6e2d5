import type { Context } from 'koa';
import type { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { problemIn } from '../../platform/http/page-language.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { phrase } from '../../platform/language/phrase.ts';

/** The proxy shows this at the site's own address, so it names the issuer in full. */
export function renderProblem(
  ctx: Context,
  error: SsoError,
  { settings, pages }: { settings: Settings; pages: Pages },
): void {
  const { origin } = new URL(settings.issuer);
  ctx.set(
    'content-security-policy',
    `default-src 'none'; style-src ${origin}; base-uri 'none'; frame-ancestors 'none'`,
  );
  const title = error.status === 503 ? phrase('errorTitle.unavailable') : phrase('site.title');
  const { code, fields } = error;
  const message = problemIn(error);
  pages.render(ctx, 'forward-auth/problem', { title, origin, message, code, back: fields.back }, 'forward-auth/layout');
}
