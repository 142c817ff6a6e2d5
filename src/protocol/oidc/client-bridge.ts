import {
  type ClientMetadata,
  type KoaContextWithOIDC,
  Provider,
  type Client as ProviderClient,
  type RefreshToken,
} from 'oidc-provider';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { isRegisteredUri } from '../../domain/clients/rules.ts';
import { leaveLogoutsToOutbox } from './back-channel.ts';

/** The parts of oidc-provider's Client class that its types leave out. */
interface ClientClass {
  new (metadata: ClientMetadata): ProviderClient;
  find(id: unknown): Promise<ProviderClient | undefined>;
  prototype: ProviderClient;
  Schema: { prototype: { redirectUris(): void } };
}

/** Makes oidc-provider read our apps, with their hashed secrets and our rules for URIs. */
export function bridgeClients(
  provider: Provider,
  clients: Clients,
  grantTypesOf: (definition: Client) => string[],
): void {
  const ProviderClient = provider.Client as unknown as ClientClass;
  // Building one is costly, and it holds the keys fetched from `jwksUri`.
  const cache = new WeakMap<Client, ProviderClient>();

  ProviderClient.find = async (id) => {
    const definition = typeof id === 'string' ? await clients.findEnabled(id) : undefined;
    if (!definition) return undefined;
    const client =
      cache.get(definition) ??
      Object.assign(new ProviderClient(metadataOf(definition, grantTypesOf(definition))), { definition });
    cache.set(definition, client);
    return client;
  };

  // Ours were checked when they were registered, and one app may have both web and native ones.
  ProviderClient.Schema.prototype.redirectUris = () => {};
  Object.assign(ProviderClient.prototype, {
    compareClientSecret(this: ProviderClient, secret: string) {
      return clients.acceptsSecret(this.definition, secret);
    },
    redirectUriAllowed(this: ProviderClient, uri: unknown) {
      return typeof uri === 'string' && isRegisteredUri(this.definition, this.definition.redirectUris, uri);
    },
    postLogoutRedirectUriAllowed(this: ProviderClient, uri: unknown) {
      return typeof uri === 'string' && isRegisteredUri(this.definition, this.definition.postLogoutRedirectUris, uri);
    },
  });
  leaveLogoutsToOutbox(provider);
}

/** oidc-provider has no hook between reading a request's form, which it assigns to `ctx.oidc.body`, and using it. */
export function afterReadingForm(
  provider: Provider,
  amend: (ctx: KoaContextWithOIDC, form: Record<string, unknown>) => void,
): void {
  Object.defineProperty(provider.OIDCContext.prototype, 'body', {
    set(this: { ctx: KoaContextWithOIDC }, form: Record<string, unknown>) {
      amend(this.ctx, form);
      Object.defineProperty(this, 'body', { value: form, writable: true, enumerable: true });
    },
  });
}

/** Nor has it one between finding the token of a refresh and comparing its scopes with the request's. */
export function afterFindingRefreshToken(
  provider: Provider,
  amend: (ctx: KoaContextWithOIDC, token: RefreshToken) => Promise<void>,
): void {
  const { RefreshToken } = provider;
  const find = RefreshToken.find.bind(RefreshToken);
  Object.assign(RefreshToken, {
    async find(...args: Parameters<typeof find>) {
      const token = (await find(...args)) as RefreshToken | undefined;
      const { ctx } = Provider;
      if (token && ctx?.oidc.route === 'token') await amend(ctx, token);
      return token;
    },
  });
}

function metadataOf(definition: Client, moreGrantTypes: string[]): ClientMetadata {
  const redirects = definition.redirectUris.length > 0;
  return {
    client_id: definition.id,
    client_name: definition.name,
    redirect_uris: definition.redirectUris,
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
  // Either of Basic and POST is accepted for it. `compareClientSecret` never reads this value.
  return { token_endpoint_auth_method: 'client_secret_basic', client_secret: 'kept as a hash' };
}
