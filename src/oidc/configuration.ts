import type { JsonWebKey } from 'node:crypto';
import { type AdapterPayload, type Configuration, errors, type JWK, type KoaContextWithOIDC } from 'oidc-provider';
import { actsAsPublic, isOwnOrigin } from '../clients/rules.ts';
import { CLAIMS_BY_SCOPE, OIDC_SCOPES } from '../clients/scopes.ts';
import { isSafeToCall } from '../clients/urls.ts';
import { SECOND } from '../clock.ts';
import type { Settings } from '../config/schema.ts';
import type { Core } from '../core.ts';
import { isLoopback } from '../hosts.ts';
import { cookieNames } from '../http/cookies.ts';
import { adapterFor } from './adapters/index.ts';
import { apiTokenClaims, resourceIndicators } from './api-tokens.ts';
import { recordSid } from './back-channel.ts';
import { ENDPOINTS } from './endpoints.ts';
import { grantForRequest } from './grants.ts';
import { mayResume } from './open-requests.ts';
import { createPolicy } from './policy.ts';
import { protocolPages } from './protocol-pages.ts';
import { settleScope } from './request-scope.ts';
import type { Subjects, TokenAccount } from './subjects.ts';

const SIGNED_OUT_SESSION_SECONDS = 1800;
/** An hour, and some room for a clock that is ahead. */
const LONGEST_ASSERTION_SECONDS = 3900;

export function configurationOf(core: Core, subjects: Subjects, keys: JsonWebKey[]): Configuration {
  const { settings, store, vault, clock, limits } = core;
  const pages = protocolPages(core);
  const names = cookieNames(settings.issuer);
  const adapterParts = {
    store,
    cipher: vault.cipher,
    clock,
    beforeRedeeming: subjects.findEarly.bind(subjects),
    mayResume: (interaction: AdapterPayload) => mayResume(interaction, core.clients),
  };

  return {
    adapter: (model) => adapterFor(model, adapterParts, core.sessions),
    jwks: { keys: keys as JWK[] },
    routes: ENDPOINTS,
    discovery: settings.registration.enabled ? { registration_endpoint: settings.issuer + ENDPOINTS.registration } : {},

    responseTypes: ['code'],
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'],
    // Secrets are kept as hashes, so nothing can be signed with one.
    enabledJWA: {
      idTokenSigningAlgValues: ['RS256'],
      clientAuthSigningAlgValues: ['RS256', 'PS256', 'ES256', 'Ed25519', 'EdDSA'],
      dPoPSigningAlgValues: ['RS256', 'PS256', 'ES256', 'Ed25519', 'EdDSA'],
    },
    // Each one is remembered until it expires.
    assertJwtClientAuthClaimsAndHeader(_ctx, { exp }) {
      if (Number(exp) <= Date.now() / SECOND + LONGEST_ASSERTION_SECONDS) return;
      throw new errors.InvalidClientAuth('the client_assertion must expire within an hour');
    },
    allowOmittingSingleRegisteredRedirectUri: false,
    clientBasedCORS: (_ctx, origin, client) => isOwnOrigin(client.app, origin),
    pkce: { required: ({ oidc }, client) => actsAsPublic(client.app, String(oidc.params?.redirect_uri)) },

    scopes: OIDC_SCOPES,
    claims: { ...CLAIMS_BY_SCOPE, openid: [...CLAIMS_BY_SCOPE.openid, 'auth_time'], acr: null, sid: null, iss: null },
    // Auth.js and others read the ID token alone.
    conformIdTokenClaims: false,
    extraParams: {
      async scope(ctx, _scope, client) {
        // Anyone can speak for a public app, and each of these requests stores a row.
        if (client.app.public && ctx.oidc.route !== 'authorization') await limits.check('start', ctx.ip);
        settleScope(ctx);
      },
    },

    async findAccount(ctx, _sub, token) {
      const account = await subjects.find(ctx, token);
      if (!account || !token) return account;
      return (await recordSid(core, ctx, account as TokenAccount, token)) ? account : undefined;
    },
    loadExistingGrant: grantForRequest,
    interactions: {
      policy: createPolicy(subjects, core.wallets),
      url: (_ctx, { uid }) => `${settings.issuer}/interaction/${uid}`,
    },
    async rotateRefreshToken(ctx) {
      if (!ctx.oidc.client?.app.public) return false;
      // Anyone can get such a token, and each rotation stores a row that lasts for weeks.
      await limits.check('rotation', ctx.ip);
      return true;
    },
    extraTokenClaims: apiTokenClaims(vault),
    ttl: lifetimes(settings),
    cookies: {
      names: { session: names.session, interaction: names.interaction, resume: names.resume },
      // An interaction's cookie holds no more than its URL does, so it is the signature that ties it to a browser.
      short: { httpOnly: true, sameSite: 'lax', signed: true },
      long: { httpOnly: true, sameSite: 'lax', signed: false },
      keys: core.cookieSigner as unknown as string[],
    },

    renderError: pages.error,
    fetch: (url, options) => callApp(new URL(String(url)), options, settings),
    fetchResponseBodyLimits: { jwks_uri: 100_000 },
    features: {
      devInteractions: { enabled: false },
      backchannelLogout: { enabled: true },
      revocation: { enabled: true, allowedPolicy: (_ctx, client, token) => token.clientId === client.clientId },
      introspection: {
        enabled: true,
        allowedPolicy: async (ctx, client, token) =>
          token.clientId === client.clientId &&
          (await subjects.ofGrant(ctx.oidc.entities.Grant, client.app)) !== undefined,
      },
      resourceIndicators: resourceIndicators(core.resources),
      rpInitiatedLogout: { logoutSource: pages.signOut, postLogoutSuccessSource: pages.signedOut },
      deviceFlow: {
        enabled: true,
        deviceInfo: (ctx) => ({ ip: ctx.ip }),
        userCodeInputSource: pages.deviceCode,
        userCodeConfirmSource: pages.deviceConfirmation,
        successSource: pages.deviceConnected,
      },
    },
  };
}

function lifetimes({ signInTtl, sessionTtl }: Settings): Configuration['ttl'] {
  const until = (seconds: number) => Math.max(1, Math.floor(seconds - Date.now() / SECOND));
  return {
    AuthorizationCode: 60,
    DeviceCode: 600,
    Interaction: signInTtl,
    AccessToken: (_ctx, _token, client) => client.app.accessTokenTtl,
    IdToken: (_ctx, _token, client) => client.app.idTokenTtl,
    // Neither rotation nor use makes a refresh token or a session live longer.
    RefreshToken: (ctx: KoaContextWithOIDC | undefined, _token, client) => {
      const rotated = ctx?.oidc.entities.RotatedRefreshToken;
      return rotated?.exp ? until(rotated.exp) : client.app.refreshTokenTtl;
    },
    Session: (_ctx, { loginTs }) => (loginTs ? until(loginTs + sessionTtl) : SIGNED_OUT_SESSION_SECONDS),
    Grant: (_ctx, grant) => until(grant.exp ?? 0),
  };
}

async function callApp(url: URL, options: RequestInit | undefined, settings: Settings): Promise<Response> {
  // The origin may have left the settings since the app was registered.
  if (!isSafeToCall(url, settings.privateOrigins))
    throw new Error(`${url.origin} is plain http and not in privateOrigins`);
  return fetch(url, mayBePrivate(settings, url) ? unguarded(options) : options);
}

/** oidc-provider refuses private addresses. The operator may name some, and a provider on loopback has no others. */
function mayBePrivate({ issuer, privateOrigins }: Settings, url: URL): boolean {
  return privateOrigins.includes(url.origin) || (isLoopback(url.hostname) && isLoopback(new URL(issuer).hostname));
}

function unguarded(options: RequestInit | undefined): RequestInit {
  return { ...options, dispatcher: undefined, redirect: 'manual' };
}
