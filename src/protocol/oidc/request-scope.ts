import { decodeJwt } from 'jose';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { limitRequestSize } from './request-size.ts';
import { limitToApis, refuseSilentRequest } from './unverified/requests.ts';

/** Runs after oidc-provider's own checks of an authorization, device or pushed request. */
export function settleScope(ctx: KoaContextWithOIDC): void {
  const { params = {}, client } = ctx.oidc;
  const definition = client?.definition;
  if (definition?.source === 'unverified') {
    refuseSilentRequest(ctx);
    limitToApis(ctx, definition);
  }
  if (!ctx.oidc.requestParamScopes.has('openid') && !params.resource) {
    throw new errors.InvalidScope("Add openid to the app's scopes, as in: openid profile email", 'openid');
  }
  // It drops this scope unless prompt=consent, which stock clients do not send. Our page asks for that consent anyway.
  const asksOffline = scopeAsSent(ctx).split(' ').includes('offline_access');
  if (definition?.source === 'unverified' || !asksOffline) requireKnownScope(ctx);
  // MCP clients ask only for the scopes that their server names.
  if (asksOffline || definition?.takesRefreshTokens) {
    params.scope = [...ctx.oidc.requestParamScopes.add('offline_access')].join(' ');
  }
  limitRequestSize(ctx);
}

/** With no scope that it knows, oidc-provider would let the person sign and then deny the request. */
function requireKnownScope({ oidc }: KoaContextWithOIDC): void {
  const { params = {}, requestParamScopes: asked, resourceServers = {} } = oidc;
  const offered = [...new Set(Object.values(resourceServers).flatMap(({ scope }) => scope.split(' ')))];
  if (oidc.requestParamOIDCScopes.size > 0 || offered.some((name) => asked.has(name))) return;
  if (asked.size > 0) throw new errors.InvalidScope(`Ask for some of: ${offered.join(' ')}`, [...asked].join(' '));
  // RFC 6749, section 3.3. The page lists them, and the token has only those that the person's groups allow.
  params.scope = offered.join(' ');
}

function scopeAsSent({ oidc, query }: KoaContextWithOIDC): string {
  const pushed = oidc.entities.PushedAuthorizationRequest?.request;
  const sent = pushed ? decodeJwt(pushed) : (oidc.body ?? query);
  return String(sent.scope ?? '');
}
