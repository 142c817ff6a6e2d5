import type { Middleware } from 'koa';
import { SsoError } from '../errors.ts';

/** Refuses what a browser sends for another origin's page. SameSite alone would let a neighbouring host through. */
export function sameOriginOnly(issuer: string): Middleware {
  const { origin } = new URL(issuer);
  return (ctx, next) => {
    const from = ctx.get('origin') || origin;
    const site = ctx.get('sec-fetch-site') || 'same-origin';
    if (from === origin && (site === 'same-origin' || site === 'none')) return next();
    throw new SsoError('cross_site_request', `This request came from another site. Open this service at ${issuer}.`);
  };
}
