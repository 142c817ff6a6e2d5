import type Router from '@koa/router';
import type { Provider } from 'oidc-provider';
import type { Clients } from '../../../domain/clients/clients.ts';
import type { Resources } from '../../../domain/clients/resources.ts';
import type { Settings } from '../../../platform/config/schema.ts';
import { ENDPOINTS } from '../../../platform/http/endpoints.ts';
import type { Limits } from '../../../platform/http/limits.ts';
import { afterFindingRefreshToken, afterReadingForm } from '../internals.ts';
import { dropEmptyPassword, encodeRawSecret } from './basic-auth.ts';
import { asksForNoClaim } from './claims.ts';
import { allowSilentFrame, takeResponseModeFromObject } from './form-post.ts';
import { dropHintOfLostKey, inferLogoutClient } from './logout.ts';
import { redirectToGet } from './posted-requests.ts';
import { dropIgnoredScopes } from './refresh-scopes.ts';
import { webFinger } from './webfinger.ts';

// Requests that the standards allow or stock clients make, and that oidc-provider would turn away.

export function leniencyRoutes(router: Router, { settings, limits }: { settings: Settings; limits: Limits }): void {
  for (const path of [ENDPOINTS.authorization, ENDPOINTS.end_session]) {
    router.post(path, redirectToGet(settings.issuer + path));
  }
  router.get('/.well-known/webfinger', limits.byAddress('backEnd'), webFinger(settings.issuer));
}

/** `kids` are the ids of the provider's keys. */
export function makeLenient(
  provider: Provider,
  kids: string[],
  { clients, resources }: { clients: Clients; resources: Resources },
): void {
  afterReadingForm(provider, (ctx, form) => {
    dropEmptyPassword(ctx, form);
    if (asksForNoClaim(form.claims)) delete form.claims;
  });
  afterFindingRefreshToken(provider, (ctx, token) => dropIgnoredScopes(ctx, token, resources));

  provider.use(async (ctx, next) => {
    if (ctx.method === 'POST') await encodeRawSecret(ctx, clients);
    else if (ctx.path === ENDPOINTS.authorization) {
      takeResponseModeFromObject(ctx);
      if (asksForNoClaim(ctx.query.claims)) ctx.query = { ...ctx.query, claims: '' };
    } else if (ctx.path === ENDPOINTS.end_session) {
      dropHintOfLostKey(ctx, provider.issuer, kids);
      await inferLogoutClient(ctx, clients);
    }
    await next();
    allowSilentFrame(ctx);
  });
}
