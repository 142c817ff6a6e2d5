import type Router from '@koa/router';
import type { Context } from 'koa';
import type { Access } from '../../domain/accounts/access.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { type Client, originsOf } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Store } from '../../platform/store/store.ts';
import { authenticateClient } from '../../protocol/oidc/client-auth.ts';
import type { Providers } from '../../protocol/oidc/providers.ts';
import type { Proofs } from '../../protocol/sign-in/proofs.ts';
import { challengeFor } from './challenges.ts';
import { verifySignedRequest } from './signed-requests.ts';

/** A challenge is stored, and anyone can speak for a public app. So a long request counts as several. */
const BYTES_PER_CHALLENGE = 512;

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  access: Access;
  accounts: Accounts;
  chains: Chains;
  clients: Clients;
  limits: Limits;
  proofs: Proofs;
  providers: Providers;
  wallets: Wallets;
}

/** The routes of apps that have their own wallet button. Their grants are at the token endpoint. */
export function addRoutes(router: Router, deps: Dependencies): void {
  const { providers, clients, limits } = deps;

  async function readCall(ctx: Context): Promise<{ client: Client; body: Record<string, unknown> }> {
    const body = await readJson(ctx);
    const client = await authenticateClient(ctx, await providers.any(), clients, body);
    allowOwnOrigin(ctx, client);
    if (client.directSignIn) return { client, body };
    throw new SsoError('unauthorized_client', 'This is off for the app. An admin can turn on its directSignIn.');
  }

  // A preflight does not say which app it is for, so the origin is judged on the request that follows.
  router.options('/api/v1/challenges', (ctx) => {
    ctx.status = 204;
    ctx.set({
      'access-control-allow-origin': '*',
      'access-control-allow-headers': 'content-type',
      'access-control-max-age': '3600',
    });
  });

  router.post('/api/v1/challenges', limits.byAddress('backEnd'), async (ctx) => {
    const { client, body } = await readCall(ctx);
    const size = client.public ? Buffer.byteLength(JSON.stringify(body)) : 0;
    for (let counted = 0; counted < size; counted += BYTES_PER_CHALLENGE) await limits.check('challenge', ctx.ip);
    ctx.body = await challengeFor(client, body, deps);
  });

  router.post('/api/v1/signed-requests/verify', limits.byAddress('backEnd'), async (ctx) => {
    const { client, body } = await readCall(ctx);
    ctx.body = await verifySignedRequest(client, body, deps);
    ctx.type = 'json';
  });
}

function allowOwnOrigin(ctx: Context, client: Client): void {
  const origin = ctx.get('origin');
  if (!origin) return;
  if (!originsOf(client).includes(origin)) {
    throw new SsoError('cross_site_request', "This page is not one of the app's. Add its origin to the app's origins.");
  }
  ctx.set('access-control-allow-origin', origin);
}
