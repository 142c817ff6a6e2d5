import type { ClaimsFilter } from './internals.ts';

/** Amends the claims of an ID token or of userinfo, for what differs from one client to the next. */
export function fitClaimsToClient(claims: Record<string, unknown>, { client, available, filter }: ClaimsFilter): void {
  const { claims: mappings = {}, anonymous } = client.definition;
  // `available` has only those that the token may release.
  for (const name of Object.keys(mappings)) claims[name] = available[name];
  // Where it was asked for, the policy has had the person sign anew, so that no other app has seen this time.
  if (anonymous && !filter.auth_time) delete claims.auth_time;
}
