import type Router from '@koa/router';
import type { RouterContext } from '@koa/router';
import { requireBearer } from '../../admin/access/bearer.ts';
import type { AdminTokens } from '../../admin/access/tokens.ts';
import { actorOf } from '../../admin/access/tokens.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Store } from '../../platform/store/store.ts';
import { Registrations } from './registrations.ts';

interface Dependencies {
  settings: Settings;
  store: Store;
  adminTokens: AdminTokens;
  audit: AuditLog;
  clients: Clients;
  limits: Limits;
}

/** Dynamic registration. Ours, not oidc-provider's, so that these apps are like any other and their secrets are hashed. */
export function addRoutes(router: Router, deps: Dependencies): void {
  const registrations = new Registrations(deps);
  const limit = deps.limits.byAddress('start');
  const clientPath = `${ENDPOINTS.registration}/:id`;

  const initialAccessToken = (ctx: RouterContext) =>
    requireBearer(
      ctx,
      (secret) => deps.adminTokens.verify('registration', secret),
      'Ask an admin for an initial access token.',
    );

  const callingClient = (ctx: RouterContext) =>
    requireBearer(
      ctx,
      (secret) => registrations.verify(ctx.params.id ?? '', secret),
      'Use the registration_access_token that this app was given.',
    );

  router.post(ENDPOINTS.registration, limit, async (ctx) => {
    await initialAccessToken(ctx);
    const body = await readJson(ctx);
    // Again, since an admin may have acted while a slow body arrived.
    ctx.body = await registrations.create(body, actorOf(await initialAccessToken(ctx)));
    ctx.status = 201;
  });

  router.get(clientPath, limit, async (ctx) => {
    ctx.body = registrations.describe(await callingClient(ctx));
  });

  router.put(clientPath, limit, async (ctx) => {
    await callingClient(ctx);
    const body = await readJson(ctx);
    ctx.body = await registrations.update(await callingClient(ctx), body);
  });

  router.delete(clientPath, limit, async (ctx) => {
    await registrations.remove(await callingClient(ctx));
    ctx.status = 204;
  });
}
