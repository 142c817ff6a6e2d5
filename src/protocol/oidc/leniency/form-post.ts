import type { Context } from 'koa';
import type { KoaContextWithOIDC } from 'oidc-provider';
import { originsOf } from '../../../domain/clients/client.ts';
import { readUnverified } from './unverified-jwt.ts';

/** A URL's host may hold `;` or `,`, which would start another directive or policy. */
const CSP_SOURCE = /^[a-z][a-z\d+.-]*:\/\/[\w.-]+(:\d+)?$/;

/** Request objects are refused, but an app that expects a POST would miss the refusal in a query. */
export function takeResponseModeFromObject(ctx: Context): void {
  const { request, response_mode } = ctx.query;
  if (response_mode || readUnverified(request)?.claims.response_mode !== 'form_post') return;
  ctx.query = { ...ctx.query, response_mode: 'form_post' };
}

/**
 * Apps renew a session with `prompt=none` in a hidden frame. With `form_post` the answer is a page, which only the app
 * may frame. That page sends itself, and no request with `prompt=none` leads to one that asks the person anything.
 */
export function allowSilentFrame(ctx: Context): void {
  const { route, client, params } = (ctx as Partial<KoaContextWithOIDC>).oidc ?? {};
  if (route !== 'authorization' || params?.prompt !== 'none' || params.response_mode !== 'form_post') return;
  const uri = params.redirect_uri;
  if (typeof uri !== 'string' || !client?.redirectUriAllowed(uri)) return;
  if (client.definition.source === 'unverified') return;
  const origins = new Set(
    [new URL(uri).origin, ...originsOf(client.definition)].filter((origin) => CSP_SOURCE.test(origin)),
  );
  if (origins.size === 0) return;
  const policy = ctx.response.get('content-security-policy');
  const ancestors = `frame-ancestors ${[...origins].join(' ')}`;
  ctx.set('content-security-policy', policy.replace("frame-ancestors 'none'", ancestors));
  ctx.remove('x-frame-options');
}
