import { errors, type TokenEndpointGrantContext } from 'oidc-provider';
import type { Client } from '../../domain/clients/client.ts';
import { type Resource, type Resources, serviceScopesFor } from '../../domain/clients/resources.ts';
import { resourceFor, resourceServerOf } from '../../protocol/oidc/api-tokens.ts';
import { buildTokenResponse, checkDpopReplay, validateDpop } from '../../protocol/oidc/internals.ts';
import type { GrantType } from '../../protocol/oidc/providers.ts';

/** oidc-provider's own grant has no default scope, and without a resource it gives an opaque token that no API takes. */
export function grantTypes({ resources }: { resources: Resources }): GrantType[] {
  return [
    {
      name: 'client_credentials',
      parameters: ['scope', 'resource'],
      isAllowed: (client) => Boolean(client.serviceScopes?.length),
      async handle(ctx) {
        ctx.body = await issueToken(ctx as TokenEndpointGrantContext, resources);
      },
    },
  ];
}

async function issueToken(ctx: TokenEndpointGrantContext, resources: Resources) {
  const { provider, client, params, requestParamScopes } = ctx.oidc;
  const scopesAt = (resource: Resource) =>
    serviceScopesFor(resource, client.definition).filter((name) => !params.scope || requestParamScopes.has(name));
  const resource = params.resource
    ? await resourceFor(resources, client.definition, String(params.resource))
    : await impliedResource(resources, client.definition, scopesAt);
  // An API that reads only `aud` would take a token with no scope.
  if (serviceScopesFor(resource, client.definition).length === 0) {
    throw new errors.InvalidTarget(`${resource.audience} has none of this app's serviceScopes. An admin can add one.`);
  }
  const dPoP = await validateDpop(provider, ctx);
  await checkDpopReplay(provider, ctx, dPoP, client.clientId);

  const scopes = scopesAt(resource);
  const resourceServer = new provider.ResourceServer(resource.audience, resourceServerOf(resource, scopes));
  const token = new provider.ClientCredentials({ client, resourceServer, scope: scopes.join(' ') });
  if (dPoP) token.jkt = dPoP.thumbprint;
  const accessToken = await token.save();
  const response = buildTokenResponse(provider, {
    accessToken,
    expiresIn: token.expiration,
    tokenType: token.tokenType,
  });
  // Also where it is empty, since an answer without it means that all was granted.
  return { ...response, scope: scopes.join(' ') };
}

/** Many clients cannot send `resource`. It is the app's one API, or the one that has the scopes. */
async function impliedResource(resources: Resources, client: Client, scopesAt: (resource: Resource) => string[]) {
  const all = await resources.of(client);
  const [resource, another] = all.length === 1 ? all : all.filter((each) => scopesAt(each).length > 0);
  if (resource && !another) return resource;
  const audiences = all.map(({ audience }) => audience).join(', ') || 'none that is registered';
  throw new errors.InvalidTarget(`Name the API in the parameter resource. This app has: ${audiences}`);
}
