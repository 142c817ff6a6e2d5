import { decodeJwt } from 'jose';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { limitRequestSize } from './request-size.ts';

/** Runs after oidc-provider's own checks of an authorization, device or pushed request. */
export function settleScope(ctx: KoaContextWithOIDC): void {
  const { params = {}, requestParamScopes: scopes } = ctx.oidc;
  if (!scopes.has('openid') && !params.resource) {
    throw new errors.InvalidScope("Add openid to the app's scopes, as in: openid profile email", 'openid');
  }
  // It drops this scope unless prompt=consent, which stock clients do not send. Our page asks for that consent anyway.
  if (scopeAsSent(ctx).split(' ').includes('offline_access')) {
    params.scope = [...scopes.add('offline_access')].join(' ');
  }
  limitRequestSize(ctx);
}

function scopeAsSent({ oidc, query }: KoaContextWithOIDC): string {
  const pushed = oidc.entities.PushedAuthorizationRequest?.request;
  const sent = pushed ? decodeJwt(pushed) : (oidc.body ?? query);
  return String(sent.scope ?? '');
}
