import type { Context } from 'koa';
import type { Site } from './sites.ts';

// Not Koa's cookies, which take every request for one to the issuer.

/** The site's cookies whose names go on with `suffix`, by the rest of their names. */
export function readCookies(ctx: Context, { cookiePrefix }: Site, suffix: string): [rest: string, value: string][] {
  const start = cookiePrefix + suffix;
  return (ctx.req.headers.cookie?.split(';') ?? []).flatMap((pair): [string, string][] => {
    const text = pair.trimStart();
    if (!text.startsWith(start)) return [];
    const [rest = '', value = ''] = text.slice(start.length).split('=');
    return [[rest, value]];
  });
}

/** An answer may set only one, since nginx before 1.23 passes on only the first. */
export function setCookie(ctx: Context, site: Site, suffix: string, value: string, seconds: number): void {
  const secure = site.origin.startsWith('https:') ? '; Secure' : '';
  ctx.set(
    'set-cookie',
    `${site.cookiePrefix}${suffix}=${value}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Lax${secure}`,
  );
}
