import type { KoaContextWithOIDC } from 'oidc-provider';
import { scopeThatReleases } from '../../domain/accounts/claims.ts';

// OIDC Core, section 5.5. People agree to scopes, so a claim that is asked for by name needs consent to its scope.

/** The claims that a request names, each with the scope that releases it. Unknown ones are left out. */
export function namedClaims({ oidc }: KoaContextWithOIDC): { name: string; scope: string }[] {
  const client = oidc.client?.definition;
  return Object.keys({ ...oidc.claims?.id_token, ...oidc.claims?.userinfo }).flatMap((name) => {
    const scope = client && scopeThatReleases(client, name);
    return scope ? { name, scope } : [];
  });
}

/** The scopes that the person is asked about for those claims. Where nobody can be asked, the claims are left out. */
export function scopesOfNamedClaims(ctx: KoaContextWithOIDC): string[] {
  return ctx.oidc.prompts.has('none') ? [] : namedClaims(ctx).map(({ scope }) => scope);
}
