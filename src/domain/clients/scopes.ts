import * as z from 'zod';

export const CLAIMS_BY_SCOPE = {
  openid: ['sub', 'wallet_address', 'address', 'wallet_type'],
  address: ['address'],
  profile: ['preferred_username', 'name', 'picture'],
  email: ['email', 'email_verified'],
  groups: ['groups'],
  wallets: ['wallets'],
};

export const OIDC_SCOPES = [...Object.keys(CLAIMS_BY_SCOPE), 'offline_access'];

/** The name of one of an API's scopes. */
export const apiScopeName = z
  .string()
  .regex(/^[\w.:/-]{1,100}$/, 'Use letters, digits and _ . : / -')
  .refine((name) => !OIDC_SCOPES.includes(name), 'This name belongs to OpenID Connect. Choose another.');

const SCOPE_OF_CLAIM = new Map(
  Object.entries(CLAIMS_BY_SCOPE)
    .toReversed()
    .flatMap(([scope, claims]) => claims.map((claim) => [claim, scope])),
);

/** The first scope that releases one of our own claims. */
export function scopeOfClaim(claim: string): string | undefined {
  return SCOPE_OF_CLAIM.get(claim);
}
