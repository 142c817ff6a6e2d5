import type { KoaContextWithOIDC, RefreshToken } from 'oidc-provider';
import type { Resources } from '../../../domain/clients/resources.ts';
import { OIDC_SCOPES } from '../../../domain/clients/scopes.ts';

/** A direct sign-in leaves these out where the person has not agreed to them on our page. */
const WITHHELD_WITHOUT_PAGE = ['email', 'wallets'];

/**
 * Many clients repeat their configured scopes at each refresh, with those that the sign-in left out with no error.
 * A scope that the sign-in would have given, had it been asked for, is still refused.
 */
export async function dropIgnoredScopes(
  { oidc }: KoaContextWithOIDC,
  token: RefreshToken,
  resources: Resources,
): Promise<void> {
  const { params, client } = oidc;
  const asked = [...oidc.requestParamScopes];
  if (!params || !client || asked.every((scope) => token.scopes.has(scope))) return;

  const apis = (await resources.of(client.definition)).filter(({ audience }) => token.resourceIndicators.has(audience));
  const withheld = token.gty?.startsWith('wallet-proof') ? WITHHELD_WITHOUT_PAGE : [];
  const known = [
    ...OIDC_SCOPES.filter((scope) => !withheld.includes(scope)),
    ...apis.flatMap(({ scopes }) => scopes.map(({ name }) => name)),
  ];
  const kept = asked.filter((scope) => token.scopes.has(scope) || known.includes(scope));
  // No scope at all would ask for every one that the token has.
  if (kept.length > 0) params.scope = kept.join(' ');
}
