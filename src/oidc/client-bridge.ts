import type { ClientMetadata, Provider, Client as ProviderClient } from 'oidc-provider';
import type { Client } from '../clients/client.ts';
import type { Clients } from '../clients/clients.ts';
import { isRegisteredUri } from '../clients/rules.ts';

/** The parts of oidc-provider's Client class that its types leave out. */
interface ClientClass {
  new (metadata: ClientMetadata): ProviderClient;
  find(id: unknown): Promise<ProviderClient | undefined>;
  prototype: ProviderClient;
  Schema: { prototype: { redirectUris(): void } };
}

/** Makes oidc-provider read our apps, with their hashed secrets and our rules for URIs. */
export function bridgeClients(provider: Provider, clients: Clients, grantTypesOf: (app: Client) => string[]): void {
  const ProviderClient = provider.Client as unknown as ClientClass;
  // Building one is costly, and it holds the keys fetched from `jwksUri`.
  const cache = new WeakMap<Client, ProviderClient>();

  ProviderClient.find = async (id) => {
    const app = typeof id === 'string' ? await clients.findEnabled(id) : undefined;
    if (!app) return undefined;
    const client = cache.get(app) ?? Object.assign(new ProviderClient(metadataOf(app, grantTypesOf(app))), { app });
    cache.set(app, client);
    return client;
  };

  // Ours were checked when they were registered, and one app may have both web and native ones.
  ProviderClient.Schema.prototype.redirectUris = () => {};
  Object.assign(ProviderClient.prototype, {
    compareClientSecret(this: ProviderClient, secret: string) {
      return clients.acceptsSecret(this.app, secret);
    },
    redirectUriAllowed(this: ProviderClient, uri: unknown) {
      return typeof uri === 'string' && isRegisteredUri(this.app, this.app.redirectUris, uri);
    },
    postLogoutRedirectUriAllowed(this: ProviderClient, uri: unknown) {
      return typeof uri === 'string' && isRegisteredUri(this.app, this.app.postLogoutRedirectUris, uri);
    },
  });
}

function metadataOf(app: Client, moreGrantTypes: string[]): ClientMetadata {
  const redirects = app.redirectUris.length > 0;
  return {
    client_id: app.id,
    client_name: app.name,
    redirect_uris: app.redirectUris,
    response_types: redirects ? ['code'] : [],
    grant_types: [
      ...(redirects ? ['authorization_code'] : []),
      ...(app.deviceFlow ? ['urn:ietf:params:oauth:grant-type:device_code'] : []),
      ...moreGrantTypes,
      'refresh_token',
    ],
    ...authenticationOf(app),
    ...(app.backchannelLogoutUri && {
      backchannel_logout_uri: app.backchannelLogoutUri,
      backchannel_logout_session_required: true,
    }),
  };
}

function authenticationOf({ public: isPublic, jwks, jwksUri }: Client): Partial<ClientMetadata> {
  if (isPublic) return { token_endpoint_auth_method: 'none' };
  if (jwks || jwksUri) return { token_endpoint_auth_method: 'private_key_jwt', jwks, jwks_uri: jwksUri };
  // Either of Basic and POST is accepted for it. `compareClientSecret` never reads this value.
  return { token_endpoint_auth_method: 'client_secret_basic', client_secret: 'kept as a hash' };
}
