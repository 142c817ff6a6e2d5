import type Router from '@koa/router';
import type { Clients } from '../../domain/clients/clients.ts';
import { newRegisteredId } from '../../domain/clients/unverified/ids.ts';
import { readMetadata } from '../../domain/clients/unverified/metadata.ts';
import type { UnverifiedClientSettings } from '../../domain/clients/unverified/settings.ts';
import { type Clock, SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import type { Limits } from '../../platform/http/limits.ts';

interface Dependencies {
  settings: Settings & UnverifiedClientSettings & { registration: { enabled: boolean } };
  clock: Clock;
  clients: Clients;
  limits: Limits;
}

/** Open registration (RFC 7591). It takes no credentials, so a page on any origin may call it. */
export function addRoutes(router: Router, { settings, clock, clients, limits }: Dependencies): void {
  if (!settings.unverifiedClients.openRegistration) return;

  router.options(ENDPOINTS.registration, limits.byAddress('backEnd'), (ctx) => {
    ctx.set({ 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' });
    ctx.status = 204;
  });

  router.post(ENDPOINTS.registration, async (ctx, next) => {
    // A wrong initial access token is refused there, and never passes for none.
    if (settings.registration.enabled && ctx.get('authorization')) return next();
    ctx.set('access-control-allow-origin', '*');
    await limits.check('unverifiedClient', ctx.ip);
    const metadata = readMetadata(await readJson(ctx), settings.issuer);
    const { id } = await clients.unverified.save(newRegisteredId(), metadata);
    ctx.status = 201;
    // Section 3.2.1 lets us replace what was asked for. A secret that anyone can get would prove nothing.
    ctx.body = {
      client_id: id,
      client_id_issued_at: Math.floor(clock() / SECOND),
      client_name: metadata.name,
      redirect_uris: metadata.redirectUris,
      token_endpoint_auth_method: 'none',
      grant_types: ['authorization_code', ...(metadata.takesRefreshTokens ? ['refresh_token'] : [])],
      response_types: ['code'],
    };
  });
}
