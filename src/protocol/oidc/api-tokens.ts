import { type Configuration, errors, type ResourceServer } from 'oidc-provider';
import { groupsClaim } from '../../domain/accounts/claims.ts';
import type { Client } from '../../domain/clients/client.ts';
import { type Resource, type Resources, scopesFor } from '../../domain/clients/resources.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { GrantRefs } from './grant-refs.ts';
import { subjectOf } from './subjects.ts';
import { wrongResource } from './unverified/requests.ts';

type ResourceIndicators = NonNullable<Configuration['features']>['resourceIndicators'];

/** RFC 8707 resources, whose access tokens are RFC 9068 JWTs. */
export function resourceIndicators(resources: Resources): ResourceIndicators {
  return {
    enabled: true,
    useGrantedResource: () => true,
    // Older MCP clients name no resource.
    defaultResource: (_ctx, { definition: { source, resources } }, granted) =>
      granted ?? (source === 'unverified' && resources.length === 1 ? resources[0] : undefined),
    async getResourceServerInfo(ctx, audience, client) {
      const resource = await resourceFor(resources, client.definition, audience);
      // A token gets what the person's groups allow at the moment that it is made, whatever was granted before.
      const scopes =
        ctx.oidc.route === 'token'
          ? scopesFor(resource, subjectOf(ctx)?.groups ?? [])
          : resource.scopes.map(({ name }) => name);
      return resourceServerOf(resource, scopes);
    },
  };
}

export function resourceServerOf({ audience }: Resource, scopes: string[]): ResourceServer {
  return { audience, scope: scopes.join(' '), accessTokenFormat: 'jwt', jwt: { sign: { alg: 'RS256' } } };
}

export async function resourceFor(resources: Resources, client: Client, audience: string): Promise<Resource> {
  const resource = (await resources.of(client)).find((own) => own.audience === audience);
  if (resource) return resource;
  if (client.source === 'unverified') throw wrongResource(client);
  throw new errors.InvalidTarget("This app may not ask for that resource. Add it to the app's resources.");
}

/** oidc-provider's `extraTokenClaims`. */
export function apiTokenClaims(vault: Vault): Configuration['extraTokenClaims'] {
  const refs = new GrantRefs(vault);
  return (ctx, token) => {
    const subject = token.aud ? subjectOf(ctx) : undefined;
    if (!subject || token.kind !== 'AccessToken') return undefined;
    return {
      wallet_address: subject.client.anonymous ? undefined : subject.signedIn.wallet.address,
      groups: groupsClaim(subject),
      grant_ref: refs.seal(token),
    };
  };
}
