import type Router from '@koa/router';
import type { RouterContext } from '@koa/router';
import { requireBearer } from '../admin/bearer.ts';
import { actorOf, Tokens } from '../admin/tokens.ts';
import type { Core } from '../core.ts';
import { readJson } from '../http/body.ts';
import { ENDPOINTS } from '../oidc/endpoints.ts';
import { Registrations } from './registrations.ts';

/** Dynamic registration. Ours, not oidc-provider's, so that these apps are like any other and their secrets are hashed. */
export function registrationRoutes(router: Router, core: Core): void {
  if (!core.settings.registration.enabled) return;
  const tokens = new Tokens(core);
  const registrations = new Registrations(core);
  const limit = core.limits.byAddress('start');
  const appPath = `${ENDPOINTS.registration}/:id`;

  const inviter = (ctx: RouterContext) =>
    requireBearer(ctx, (secret) => tokens.verify('registration', secret), 'Ask an admin for an initial access token.');

  const callingApp = (ctx: RouterContext) =>
    requireBearer(
      ctx,
      (secret) => registrations.verify(ctx.params.id ?? '', secret),
      'Use the registration_access_token that this app was given.',
    );

  router.post(ENDPOINTS.registration, limit, async (ctx) => {
    await inviter(ctx);
    const body = await readJson(ctx);
    // Again, since an admin may have acted while a slow body arrived.
    ctx.body = await registrations.create(body, actorOf(await inviter(ctx)));
    ctx.status = 201;
  });

  router.get(appPath, limit, async (ctx) => {
    ctx.body = registrations.describe(await callingApp(ctx));
  });

  router.put(appPath, limit, async (ctx) => {
    await callingApp(ctx);
    const body = await readJson(ctx);
    ctx.body = await registrations.update(await callingApp(ctx), body);
  });

  router.delete(appPath, limit, async (ctx) => {
    await registrations.remove(await callingApp(ctx));
    ctx.status = 204;
  });
}
