import type { ClientMetadata, Provider, Client as ProviderClient } from 'oidc-provider';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { isRedirectUri, isRegisteredUri, redirectUrisOf } from '../../domain/clients/rules.ts';
import { buildClient, takeClientsFrom } from './internals.ts';
import { routeUnit } from './route-store.ts';
import type { MetadataDocuments } from './unverified/metadata-documents.ts';

/** Makes oidc-provider read our clients, with their hashed secrets and our rules for URIs. */
export function bridgeClients(
  provider: Provider,
  clients: Clients,
  documents: MetadataDocuments,
  grantTypesOf: (definition: Client) => string[],
): void {
  // Building one is costly, and it holds the keys fetched from `jwksUri`.
  const cache = new WeakMap<Client, ProviderClient>();

  takeClientsFrom(provider, {
    async find(id) {
      await documents.refresh(id);
      const definition = await clients.findEnabled(id, routeUnit());
      if (!definition) return undefined;
      const client =
        cache.get(definition) ??
        Object.assign(buildClient(provider, metadataOf(definition, grantTypesOf(definition))), {
          definition,
          // As metadata it would need a sector, and keys for the device flow. Here each client is its own sector.
          subjectType: definition.anonymous ? 'pairwise' : 'public',
        });
      cache.set(definition, client);
      return client;
    },
    acceptsSecret: ({ definition }, secret) => clients.acceptsSecret(definition, secret),
    allowsRedirect: ({ definition }, uri) => isRedirectUri(definition, uri),
    allowsPostLogoutRedirect: ({ definition }, uri) =>
      isRegisteredUri(definition, definition.postLogoutRedirectUris, uri),
  });
}

function metadataOf(definition: Client, moreGrantTypes: string[]): ClientMetadata {
  const redirectUris = redirectUrisOf(definition);
  const redirects = redirectUris.length > 0;
  return {
    client_id: definition.id,
    client_name: definition.name,
    redirect_uris: redirectUris,
    response_types: redirects ? ['code'] : [],
    grant_types: [
      ...(redirects ? ['authorization_code'] : []),
      ...(definition.deviceFlow ? ['urn:ietf:params:oauth:grant-type:device_code'] : []),
      ...moreGrantTypes,
      'refresh_token',
    ],
    ...authenticationOf(definition),
    ...(definition.backchannelLogoutUri && {
      backchannel_logout_uri: definition.backchannelLogoutUri,
      backchannel_logout_session_required: true,
    }),
  };
}

function authenticationOf({ public: isPublic, jwks, jwksUri }: Client): Partial<ClientMetadata> {
  if (isPublic) return { token_endpoint_auth_method: 'none' };
  if (jwks || jwksUri) return { token_endpoint_auth_method: 'private_key_jwt', jwks, jwks_uri: jwksUri };
  // Either of Basic and POST is accepted for it. This value is never read.
  return { token_endpoint_auth_method: 'client_secret_basic', client_secret: 'kept as a hash' };
}
