import type { Client, Provider } from 'oidc-provider';

/** oidc-provider's filter for the claims of an ID token or of userinfo, which its types leave out. */
interface ClaimsFilter {
  client: Client;
  available: Record<string, unknown>;
  result(): Promise<Record<string, unknown>>;
}

/** oidc-provider releases only the claims that its configuration lists, but each app has its own. */
export function releaseMappedClaims(provider: Provider): void {
  const filter = provider.Claims.prototype as unknown as ClaimsFilter;
  const { result } = filter;
  filter.result = async function (this: ClaimsFilter) {
    const claims = await result.call(this);
    // `releasedClaims` has left out those whose scope the token lacks.
    for (const name of Object.keys(this.client.definition.claims ?? {})) claims[name] = this.available[name];
    return claims;
  };
}
