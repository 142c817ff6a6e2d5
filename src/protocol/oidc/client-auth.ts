import type { Context } from 'koa';
import { errors, type KoaContextWithOIDC, type Provider } from 'oidc-provider';
import clientAuth from 'oidc-provider/lib/shared/client_auth.js';
import * as z from 'zod';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { dropEmptyPassword, encodeRawSecret } from './leniency/basic-auth.ts';

const text = z.string().min(1).optional();
const credentialsSchema = z.object({
  client_id: text,
  // As in a form, an empty one is none.
  client_secret: z.string().optional(),
  client_assertion: text,
  client_assertion_type: text,
});

/** Runs the token endpoint's own client authentication on a route of ours, whose body is JSON. */
export async function authenticateClient(
  ctx: Context,
  provider: Provider,
  clients: Clients,
  body: unknown,
): Promise<Client> {
  const params = parseInput(credentialsSchema, body);
  dropEmptyPassword(ctx, params);
  await encodeRawSecret(ctx, clients);
  // The route's name decides which audiences a client assertion may have.
  const oidc = Object.assign(new provider.OIDCContext(ctx as KoaContextWithOIDC), { route: 'token', params });
  ctx.oidc = oidc;
  const run = async (step: number): Promise<unknown> => clientAuth[step]?.(ctx, () => run(step + 1));
  try {
    await run(0);
  } catch (error) {
    throw error instanceof errors.OIDCProviderError ? notAuthenticated(error) : error;
  }
  if (!oidc.client) throw notAuthenticated();
  return oidc.client.definition;
}

function notAuthenticated(cause?: errors.OIDCProviderError): SsoError {
  return new SsoError(
    'invalid_client',
    `The app was not recognised (${cause?.error_description ?? 'no credentials'}). Authenticate as at the token ` +
      'endpoint: with HTTP Basic, or with the same fields in the JSON.',
    { cause },
  );
}
