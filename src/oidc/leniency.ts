import type Router from '@koa/router';
import type { Core } from '../core.ts';
import { readForm } from '../http/body.ts';
import { ENDPOINTS } from './endpoints.ts';

/** Requests that the standards allow or stock clients make, and that oidc-provider would turn away. */
export function leniencyRoutes(router: Router, { settings, clients }: Core): void {
  // A POST from another site brings no SameSite=Lax cookie, but the GET that follows does.
  for (const path of [ENDPOINTS.authorization, ENDPOINTS.end_session]) {
    router.post(path, async (ctx) => {
      const form = await readForm(ctx);
      ctx.status = 303;
      ctx.redirect(`${settings.issuer}${path}?${form}`);
    });
  }

  // Ruby's client says where to return to, but not who it is.
  router.get(ENDPOINTS.end_session, async (ctx, next) => {
    const { client_id, id_token_hint, post_logout_redirect_uri: uri } = ctx.query;
    const clientId = !client_id && !id_token_hint && typeof uri === 'string' && (await clients.idWithLogoutUri(uri));
    if (clientId) ctx.query = { ...ctx.query, client_id: clientId };
    await next();
  });
}
