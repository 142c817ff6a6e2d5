import type { Middleware } from 'koa';
import { SsoError } from '../../lib/errors.ts';
import { phrase } from '../language/phrase.ts';

/** Refuses what a browser sends for another origin's page. SameSite alone would let a neighbouring host through. */
export function sameOriginOnly(issuer: string): Middleware {
  const { origin } = new URL(issuer);
  return (ctx, next) => {
    const from = ctx.get('origin') || origin;
    const site = ctx.get('sec-fetch-site');
    if (from === origin && ['', 'same-origin', 'none'].includes(site)) return next();
    // Under a proxy's `Referrer-Policy: no-referrer` our own forms hide their origin. No page can forge the other header.
    if (from === 'null' && site === 'same-origin') return next();
    throw new SsoError('cross_site_request', phrase('error.otherSite', { issuer }));
  };
}
