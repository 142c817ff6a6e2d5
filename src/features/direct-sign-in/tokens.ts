import type { Grant, TokenEndpointGrantContext } from 'oidc-provider';
import { authenticationClaims } from '../../domain/accounts/authentication.ts';
import {
  applyRefreshTokenBindings,
  buildTokenResponse,
  resolveAndApplyResource,
} from '../../protocol/oidc/internals.ts';
import type { TokenAccount } from '../../protocol/oidc/subjects.ts';

export interface TokenOrder {
  /** The grant type, as tokens record it. */
  gty: string;
  grant: Grant;
  account: TokenAccount;
  scopes: string[];
  resource?: string;
  /** In seconds. */
  authTime: number;
  accessTokenTtl: number;
  /** Of the DPoP key that the tokens are bound to. */
  thumbprint?: string;
  issuedTokenType?: string;
}

/** The tokens that a code would yield, but tied to no session. */
export async function issueTokens(ctx: TokenEndpointGrantContext, order: TokenOrder) {
  const { provider, client } = ctx.oidc;
  const { gty, grant, account, scopes, resource, authTime, thumbprint } = order;
  ctx.oidc.entity('Grant', grant);
  ctx.oidc.entity('Account', account);
  const common = { client, gty, accountId: account.accountId, grantId: grant.jti, scope: scopes.join(' ') };

  const accessToken = new provider.AccessToken({ ...common, expiresIn: order.accessTokenTtl });
  if (thumbprint) accessToken.jkt = thumbprint;
  // Saved only where it is asked for, but it also tells oidc-provider which resource and scopes were granted.
  const refreshToken = new provider.RefreshToken({ ...common, resource, authTime, rotations: 0 });
  await resolveAndApplyResource(provider, ctx, refreshToken, accessToken, grant);
  await applyRefreshTokenBindings(provider, ctx, accessToken, refreshToken);

  const scope = grant.getOIDCScope();
  const claims = await account.claims('id_token', scope, {}, []);
  const authentication = { ...authenticationClaims(account.subject.signedIn), auth_time: authTime };
  const idToken = Object.assign(new provider.IdToken({ ...claims, ...authentication }, { ctx }), { scope });

  const [access, id, refresh] = await Promise.all([
    accessToken.save(),
    idToken.issue({ use: 'idtoken' }),
    scopes.includes('offline_access') ? refreshToken.save() : undefined,
  ]);
  return buildTokenResponse(provider, {
    accessToken: access,
    idToken: id,
    refreshToken: refresh,
    expiresIn: accessToken.expiration,
    scope: accessToken.scope,
    tokenType: accessToken.tokenType,
    issuedTokenType: order.issuedTokenType,
  });
}
