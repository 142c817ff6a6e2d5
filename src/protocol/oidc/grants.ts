import { isDeepStrictEqual } from 'node:util';
import type { Grant, KoaContextWithOIDC } from 'oidc-provider';
import { type SignedInAccount, signerRefOf } from '../../domain/accounts/account.ts';
import { isAnonymousSid, newSid } from '../../domain/accounts/client-sessions.ts';
import { type Consent, lacksRequiredEmail } from '../../domain/accounts/consents.ts';
import { lacksChosenUsername } from '../../domain/accounts/usernames/short-names.ts';
import type { Client } from '../../domain/clients/client.ts';
import { actsAsPublic } from '../../domain/clients/rules.ts';
import { SECOND } from '../../lib/clock.ts';
import { isLoopback } from '../../lib/hosts.ts';
import { namedClaims, scopesOfNamedClaims } from './claims-parameter.ts';
import { resultOf, sessionAccountOf } from './subjects.ts';
import type { GrantSignerRef } from './types.ts';
import { checkRoomInSession } from './unverified/requests.ts';

/** The longest that a code or a device code waits to be redeemed. */
const REDEMPTION_SECONDS = 600;

const displacedGrants = new WeakMap<KoaContextWithOIDC, string | undefined>();

/**
 * The scopes of a request. Those of an API are named `<audience> <scope>`, so that consent to one is not to all. One
 * that is asked for with none has an empty `<scope>`, since its token still names the person and their groups.
 */
function consentScopes(oidcScopes: string[], apiScopes: Record<string, string[]>): string[] {
  const ofApis = Object.entries(apiScopes).flatMap(([audience, scopes]) =>
    (scopes.length > 0 ? scopes : ['']).map((name) => `${audience} ${name}`),
  );
  return [...oidcScopes, ...ofApis];
}

export function grantSignerRef(signedIn: SignedInAccount, consent: Consent): GrantSignerRef {
  return { ...signerRefOf(signedIn), connection: consent.epoch };
}

/** Adds a request's scopes to a grant, makes it outlive the tokens that will come of it, and saves it. */
export async function extendGrant(
  grant: Grant,
  client: Client,
  oidcScopes: string[],
  apiScopes: Record<string, string[]>,
) {
  grant.addOIDCScope(oidcScopes);
  for (const [audience, scopes] of Object.entries(apiScopes)) grant.addResourceScope(audience, scopes);
  const life = client.accessTokenTtl + (oidcScopes.includes('offline_access') ? client.refreshTokenTtl : 0);
  grant.exp = Math.max(grant.exp ?? 0, Math.ceil(Date.now() / SECOND) + REDEMPTION_SECONDS + life);
  await grant.save();
}

function requestedScopes({ oidc }: KoaContextWithOIDC) {
  const apis = Object.entries(oidc.resourceServers ?? {}).map(([audience, { scope }]) => [
    audience,
    scope.split(' ').filter((name) => oidc.requestParamScopes.has(name)),
  ]);
  return { oidcScopes: [...oidc.requestParamOIDCScopes], apiScopes: Object.fromEntries(apis) };
}

/** What our page asks the person about. */
export function scopesToAgree(ctx: KoaContextWithOIDC): string[] {
  const { oidcScopes, apiScopes } = requestedScopes(ctx);
  return consentScopes([...new Set([...oidcScopes, ...scopesOfNamedClaims(ctx)])], apiScopes);
}

/** Whether the person has agreed to all that this request asks, on our page, now or before. */
export function hasConsented(ctx: KoaContextWithOIDC): boolean {
  const { signedIn, consent } = sessionAccountOf(ctx) ?? {};
  const client = ctx.oidc.client?.definition;
  if (!signedIn || !consent || !client) return false;
  const scopes = scopesToAgree(ctx);
  if (scopes.includes('email') && lacksRequiredEmail(signedIn.account, client, consent)) return false;
  if (lacksChosenUsername(signedIn.account, client, scopes)) return false;
  return scopes.every((scope) => consent.scopes.includes(scope));
}

/** Whether the request is back from our page, and the wallet shown there is still the session's. */
export function isConfirmed(ctx: KoaContextWithOIDC): boolean {
  const stamp = resultOf(ctx)?.stamp;
  return stamp !== undefined && isDeepStrictEqual(stamp, ctx.oidc.session?.stamp);
}

/**
 * Whether the request may pass without our page. Never for a device or an unverified app, nor for a native app's own
 * scheme or loopback port, which any program there can claim (RFC 8252, section 8.6). A provider on loopback has only
 * such apps.
 */
export function maySkipPage({ oidc }: KoaContextWithOIDC): boolean {
  const client = oidc.client?.definition;
  if (oidc.route !== 'authorization' || !client || client.source === 'unverified') return false;
  const uri = String(oidc.params?.redirect_uri);
  if (actsAsPublic(client, uri) && !isAssured(uri, oidc.issuer)) return false;
  return client.silentSignIn || oidc.prompts.has('none');
}

function isAssured(redirectUri: string, issuer: string): boolean {
  return /^https:/i.test(redirectUri) || (/^http:/i.test(redirectUri) && isLoopback(new URL(issuer).hostname));
}

/** oidc-provider's `loadExistingGrant`. The session's grant is reused, since a new one kills another tab's code. */
export async function grantForRequest(ctx: KoaContextWithOIDC): Promise<Grant | undefined> {
  const { provider, session, client } = ctx.oidc;
  const { signedIn, consent } = sessionAccountOf(ctx) ?? {};
  if (client?.definition.source === 'unverified') checkRoomInSession(ctx, client.definition);
  if (!client || !signedIn || !consent) return undefined;
  if (!(isConfirmed(ctx) || maySkipPage(ctx)) || !hasConsented(ctx)) return undefined;

  const stamp = grantSignerRef(signedIn, consent);
  const earlierId = session?.grantIdFor(client.clientId);
  const { oidcScopes, apiScopes } = requestedScopes(ctx);
  // Revoking a token ends its grant, and one device that signs out must not take the others with it.
  const isDevicesOwn = ctx.oidc.entities.DeviceCode !== undefined && oidcScopes.includes('offline_access');
  if (isDevicesOwn) displacedGrants.set(ctx, earlierId);
  const earlier = !isDevicesOwn && earlierId && (await provider.Grant.find(earlierId));
  const grant =
    earlier && isDeepStrictEqual(earlier.stamp, stamp)
      ? earlier
      : Object.assign(new provider.Grant({ accountId: stamp.sub, clientId: client.clientId }), { stamp });
  const named = namedClaims(ctx).filter(({ scope }) => consent.scopes.includes(scope));
  if (named.length > 0) grant.addOIDCClaims(named.map(({ name }) => name));
  if (session && isAnonymousSid(session.sidFor(client.clientId)) !== client.definition.anonymous) {
    session.sidFor(client.clientId, newSid(client.definition));
  }
  await extendGrant(grant, client.definition, oidcScopes, apiScopes);
  return grant;
}

/** Once a device has its own grant, the session gets back the one that its other tokens are bound to. */
export function restoreSessionGrant(ctx: KoaContextWithOIDC): void {
  const { session, client } = ctx.oidc;
  const authorization = client && session?.authorizations?.[client.clientId];
  if (authorization && displacedGrants.has(ctx)) authorization.grantId = displacedGrants.get(ctx);
}
