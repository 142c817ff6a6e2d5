import type { Context } from 'koa';
import { errors, type Provider } from 'oidc-provider';
import * as z from 'zod';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { authenticateAsAtTokenEndpoint } from './internals.ts';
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
  const client = await authenticateAsAtTokenEndpoint(provider, ctx, params).catch((error) => {
    throw error instanceof errors.OIDCProviderError ? notAuthenticated(error) : error;
  });
  if (!client) throw notAuthenticated();
  return client.definition;
}

function notAuthenticated(cause?: errors.OIDCProviderError): SsoError {
  return new SsoError(
    'invalid_client',
    `The app was not recognised (${cause?.error_description ?? 'no credentials'}). Authenticate as at the token ` +
      'endpoint: with HTTP Basic, or with the same fields in the JSON.',
    { cause },
  );
}
