import type { JsonWebKey } from 'node:crypto';
import { createLocalJWKSet, type JWTPayload, errors as joseErrors, jwtVerify } from 'jose';
import type { Grant, KoaContextWithOIDC, Provider } from 'oidc-provider';
import { groupsClaim } from '../../domain/accounts/claims.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { type Resource, type Resources, scopesFor, serviceScopesFor } from '../../domain/clients/resources.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { type GrantRef, GrantRefs } from './grant-refs.ts';
import { isServiceToken, wasIssuedTo } from './service-tokens.ts';
import type { Subjects } from './subjects.ts';

interface ApiTokenClaims extends JWTPayload {
  aud: string;
  client_id: string;
  scope?: string;
}

/** What a token's holder may have now, or nothing if the token has ended. */
type RightsOf = (
  claims: ApiTokenClaims,
  client: Client,
  resource: Resource,
) => Promise<{ scopes: string[]; groups?: string[] } | undefined>;

/** RFC 7662 for JWT access tokens. oidc-provider authenticates the caller and then refuses any JWT, so we answer. */
export function introspectApiTokens(
  provider: Provider,
  keys: JsonWebKey[],
  subjects: Subjects,
  { clients, resources, vault }: { clients: Clients; resources: Resources; vault: Vault },
): void {
  const refs = new GrantRefs(vault);
  const verify = verifierFor(provider.issuer, keys);

  /** The token's claims as they hold now, or nothing if it is not active or not the caller's to ask about. */
  async function stateOf(token: string, caller: Client) {
    const verified = await verify(token);
    if (!verified) return undefined;
    const { grant_ref, ...claims } = verified;
    if (caller.id !== claims.client_id && !caller.introspectResources?.includes(claims.aud)) return undefined;

    const client = await clients.findEnabled(claims.client_id);
    const resource = client && (await resources.of(client)).find(({ audience }) => audience === claims.aud);
    if (!client || !resource) return undefined;
    const rights = await (isServiceToken(claims) ? rightsOfService : rightsOfPerson)(verified, client, resource);
    if (!rights) return undefined;
    return {
      ...claims,
      scope:
        claims.scope
          ?.split(' ')
          .filter((name) => rights.scopes.includes(name))
          .join(' ') || undefined,
      groups: rights.groups,
      token_type: claims.cnf ? 'DPoP' : 'Bearer',
    };
  }

  const rightsOfPerson: RightsOf = async ({ grant_ref }, client, resource) => {
    const ref = refs.open(grant_ref);
    const account = ref && (await subjects.ofGrant(await liveGrant(provider, ref, client.id), client));
    return account && { scopes: scopesFor(resource, account.subject.groups), groups: groupsClaim(account.subject) };
  };

  const rightsOfService: RightsOf = async (claims, client, resource) => {
    const scopes = serviceScopesFor(resource, client);
    return scopes.length > 0 && wasIssuedTo(claims, client, vault) ? { scopes } : undefined;
  };

  const refused = new WeakSet<KoaContextWithOIDC['oidc']>();
  provider.on('introspection.error', ({ oidc }, { error }) => {
    if (error === 'unsupported_token_type') refused.add(oidc);
  });
  provider.use(async (ctx, next) => {
    await next();
    const { oidc } = ctx as KoaContextWithOIDC;
    if (!refused.has(oidc) || !oidc.client) return;
    const state = await stateOf(String(oidc.params?.token), oidc.client.definition);
    ctx.status = 200;
    ctx.type = 'json';
    ctx.body = { ...state, active: state !== undefined };
  });
}

function verifierFor(issuer: string, keys: JsonWebKey[]) {
  const publicKeys = createLocalJWKSet({ keys: keys.map(({ kty, n, e, kid }) => ({ kty, n, e, kid: String(kid) })) });
  return async (token: string): Promise<ApiTokenClaims | undefined> => {
    try {
      const checks = { issuer, typ: 'at+jwt', algorithms: ['RS256'] };
      return (await jwtVerify<ApiTokenClaims>(token, publicKeys, checks)).payload;
    } catch (error) {
      if (error instanceof joseErrors.JOSEError) return undefined;
      throw error;
    }
  };
}

/** The checks that oidc-provider makes of an opaque token. */
async function liveGrant(
  provider: Provider,
  { grantId, sessionUid }: GrantRef,
  clientId: string,
): Promise<Grant | undefined> {
  if (sessionUid && (await provider.Session.findByUid(sessionUid))?.grantIdFor(clientId) !== grantId) return undefined;
  return provider.Grant.find(grantId);
}
