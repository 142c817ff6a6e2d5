import type { JsonWebKey } from 'node:crypto';
import { type AdapterPayload, type Configuration, errors, type JWK, type KoaContextWithOIDC } from 'oidc-provider';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { authenticationClaims, PASSKEY_ACR, WALLET_ACR } from '../../domain/accounts/authentication.ts';
import type { ClientSessions } from '../../domain/accounts/client-sessions.ts';
import { offersPasskeys, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Sessions } from '../../domain/accounts/sessions.ts';
import { subFor } from '../../domain/accounts/subs.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Resources } from '../../domain/clients/resources.ts';
import { actsAsPublic, isOwnOrigin } from '../../domain/clients/rules.ts';
import { CLAIMS_BY_SCOPE, OIDC_SCOPES } from '../../domain/clients/scopes.ts';
import type { UnverifiedClientSettings } from '../../domain/clients/unverified/settings.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import { isLoopback } from '../../lib/hosts.ts';
import { isSafeToCall } from '../../lib/urls.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { CookieSigner } from '../../platform/http/cookies.ts';
import { cookieNames } from '../../platform/http/cookies.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Store } from '../../platform/store/store.ts';
import { adapterFor } from './adapters/index.ts';
import { apiTokenClaims, resourceIndicators } from './api-tokens.ts';
import { recordSid } from './back-channel.ts';
import { grantForRequest } from './grants.ts';
import { mayResume } from './open-requests.ts';
import { createPolicy } from './policy.ts';
import { protocolPages } from './protocol-pages.ts';
import { settleScope } from './request-scope.ts';
import { serviceTokenFormats } from './service-tokens.ts';
import type { Subjects, TokenAccount } from './subjects.ts';
import { noteUse } from './unverified/requests.ts';

const SIGNED_OUT_SESSION_SECONDS = 1800;
/** An hour, and some room for a clock that is ahead. */
const LONGEST_ASSERTION_SECONDS = 3900;

type ProviderSettings = Settings & PasskeySettings & UnverifiedClientSettings & { registration: { enabled: boolean } };

export interface ConfigurationDependencies {
  settings: ProviderSettings;
  clock: Clock;
  store: Store;
  vault: Vault;
  accounts: Accounts;
  audit: AuditLog;
  clients: Clients;
  clientSessions: ClientSessions;
  cookieSigner: CookieSigner;
  limits: Limits;
  pages: Pages;
  resources: Resources;
  sessions: Sessions;
  wallets: Wallets;
}

export function configurationOf(
  deps: ConfigurationDependencies,
  subjects: Subjects,
  keys: JsonWebKey[],
): Configuration {
  const { settings, store, vault, clock, limits } = deps;
  const pages = protocolPages(deps);
  const names = cookieNames(settings.issuer);
  const adapterDeps = {
    store,
    cipher: vault.cipher,
    clock,
    beforeRedeeming: subjects.findEarly.bind(subjects),
    mayResume: (interaction: AdapterPayload) => mayResume(interaction, deps.clients),
  };

  return {
    adapter: (model) => adapterFor(model, adapterDeps, deps.sessions),
    jwks: { keys: keys as JWK[] },
    routes: ENDPOINTS,
    discovery: { ...waysToRegister(settings), ui_locales_supported: deps.pages.languages.tags },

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
    clientBasedCORS: (_ctx, origin, client) => isOwnOrigin(client.definition, origin),
    pkce: { required: ({ oidc }, client) => actsAsPublic(client.definition, String(oidc.params?.redirect_uri)) },

    scopes: OIDC_SCOPES,
    claims: {
      ...CLAIMS_BY_SCOPE,
      openid: [...CLAIMS_BY_SCOPE.openid, 'auth_time', 'acr', 'amr'],
      sid: null,
      iss: null,
    },
    acrValues: offersPasskeys(settings) ? [WALLET_ACR, PASSKEY_ACR] : [WALLET_ACR],
    // Auth.js and others read the ID token alone.
    conformIdTokenClaims: false,
    pairwiseIdentifier: (_ctx, sub, { clientId }) => subFor({ id: clientId, anonymous: true }, sub, vault),
    extraParams: {
      async scope(ctx, _scope, client) {
        // Anyone can speak for a public app, and each of these requests stores a row.
        if (client.definition.public && ctx.oidc.route !== 'authorization') await limits.check('start', ctx.ip);
        settleScope(ctx);
      },
    },

    async findAccount(ctx, _sub, token) {
      const account = await subjects.find(ctx, token);
      if (!account || !token) return account;
      // oidc-provider copies these from the code or refresh token. Our grant knows them, also for those from 1.0.0.
      Object.assign(token, authenticationClaims((account as TokenAccount).subject.signedIn));
      const { client } = (account as TokenAccount).subject;
      if (client.source === 'unverified') await noteUse(client, deps);
      return (await recordSid(deps, ctx, account as TokenAccount, token)) ? account : undefined;
    },
    loadExistingGrant: grantForRequest,
    interactions: {
      policy: createPolicy(subjects, deps),
      url: (_ctx, { uid }) => `${settings.issuer}/interaction/${uid}`,
    },
    async rotateRefreshToken(ctx) {
      if (!ctx.oidc.client?.definition.public) return false;
      // Anyone can get such a token, and each rotation stores a row that lasts for weeks.
      await limits.check('rotation', ctx.ip);
      return true;
    },
    extraTokenClaims: apiTokenClaims(vault),
    formats: serviceTokenFormats(vault),
    ttl: lifetimes(settings),
    cookies: {
      names: { session: names.session, interaction: names.interaction, resume: names.resume },
      // An interaction's cookie holds no more than its URL does, so it is the signature that ties it to a browser.
      short: { httpOnly: true, sameSite: 'lax', signed: true },
      long: { httpOnly: true, sameSite: 'lax', signed: false },
      keys: deps.cookieSigner,
    },

    renderError: pages.error,
    fetch: (url, options) => callClient(new URL(String(url)), options, settings),
    fetchResponseBodyLimits: { jwks_uri: 100_000 },
    features: {
      devInteractions: { enabled: false },
      backchannelLogout: { enabled: true },
      claimsParameter: { enabled: true },
      revocation: { enabled: true, allowedPolicy: (_ctx, client, token) => token.clientId === client.clientId },
      introspection: {
        enabled: true,
        allowedPolicy: async (ctx, client, token) =>
          token.clientId === client.clientId &&
          (await subjects.ofGrant(ctx.oidc.entities.Grant, client.definition)) !== undefined,
      },
      resourceIndicators: resourceIndicators(deps.resources),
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

function waysToRegister({ issuer, registration, unverifiedClients }: ProviderSettings): Configuration['discovery'] {
  const { openRegistration, metadataDocuments } = unverifiedClients;
  return {
    ...((registration.enabled || openRegistration) && { registration_endpoint: issuer + ENDPOINTS.registration }),
    ...(metadataDocuments && { client_id_metadata_document_supported: true }),
  };
}

function lifetimes({ signInTtl, sessionTtl }: Settings): Configuration['ttl'] {
  const until = (seconds: number) => Math.max(1, Math.floor(seconds - Date.now() / SECOND));
  return {
    AuthorizationCode: 60,
    DeviceCode: 600,
    Interaction: signInTtl,
    AccessToken: (_ctx, _token, client) => client.definition.accessTokenTtl,
    ClientCredentials: (_ctx, _token, client) => client.definition.accessTokenTtl,
    IdToken: (_ctx, _token, client) => client.definition.idTokenTtl,
    // Neither rotation nor use makes a refresh token or a session live longer.
    RefreshToken: (ctx: KoaContextWithOIDC | undefined, _token, client) => {
      const rotated = ctx?.oidc.entities.RotatedRefreshToken;
      return rotated?.exp ? until(rotated.exp) : client.definition.refreshTokenTtl;
    },
    Session: (_ctx, { loginTs }) => (loginTs ? until(loginTs + sessionTtl) : SIGNED_OUT_SESSION_SECONDS),
    Grant: (_ctx, grant) => until(grant.exp ?? 0),
  };
}

async function callClient(url: URL, options: RequestInit | undefined, settings: Settings): Promise<Response> {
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
