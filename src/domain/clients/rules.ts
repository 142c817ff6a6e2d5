import { SsoError } from '../../lib/errors.ts';
import { isLoopback } from '../../lib/hosts.ts';
import { isSafeToCall } from '../../lib/urls.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { canVerifyEmail } from '../../platform/mail/sources.ts';
import { type Client, type ClientOptions, originsOf } from './client.ts';
import { siteCallbacksOf } from './forward-auth.ts';

const LOOPBACK_IP = /^http:\/\/(127\.0\.0\.1|\[::1\])(:\d{1,5})?(?=[/?]|$)/;
const PORTLESS_LOCALHOST = /^http:\/\/localhost(?=[/?]|$)/;

export function usesSecret(options: ClientOptions): boolean {
  return !options.public && !options.jwks && !options.jwksUri;
}

/** A site that only forward auth signs people in to never calls us, so it can do without one. */
export function needsSecret(options: ClientOptions): boolean {
  return usesSecret(options) && getsTokens(options);
}

/** False for a service, an API or a site behind forward auth, unless it does this too. */
export function getsIdTokens({ redirectUris, deviceFlow, directSignIn, web3Token }: ClientOptions): boolean {
  return redirectUris.length > 0 || deviceFlow || directSignIn || web3Token;
}

function getsTokens(options: ClientOptions): boolean {
  return getsIdTokens(options) || [options.introspectResources, options.serviceScopes].some((list) => list?.length);
}

export function redirectUrisOf(options: ClientOptions): string[] {
  return [...options.redirectUris, ...siteCallbacksOf(options)];
}

export function isRedirectUri(options: ClientOptions, uri: string): boolean {
  return isRegisteredUri(options, options.redirectUris, uri) || siteCallbacksOf(options).includes(uri);
}

/** Unless the admin says otherwise, people may return to the app's front page after signing out. */
export function withDefaultLogoutUris(options: ClientOptions): ClientOptions {
  if (options.postLogoutRedirectUris.length > 0) return options;
  const roots = redirectUrisOf(options)
    .filter((uri) => /^https?:/.test(uri))
    .map((uri) => new URL('/', uri).href);
  return { ...options, postLogoutRedirectUris: [...new Set(roots)] };
}

/** `https://app.example.com` and `https://app.example.com/` are one address. Any other URI has one spelling. */
export function spellingsOf(uri: string): string[] {
  const origin = /^(https?:\/\/[^/\\?#]+)\/?$/.exec(uri)?.[1];
  return origin ? [origin, `${origin}/`] : [uri];
}

/** Matches exactly, but for the port of a native app on loopback, which the system picks (RFC 8252, section 7.3). */
export function isRegisteredUri(options: ClientOptions, registered: string[], uri: string): boolean {
  if (isListed(registered, uri)) return true;
  return URL.canParse(uri) && isListed(onAnyPort(options, registered), withoutPort(uri));
}

/**
 * Whether a request with this redirect URI may come from anyone, so that it needs PKCE. An app that picks its own port
 * runs on people's machines, where its secret is known (RFC 8252, section 8.5).
 */
export function actsAsPublic(options: ClientOptions, redirectUri: string): boolean {
  return options.public || !isListed(redirectUrisOf(options), redirectUri);
}

/** Whether a page at this origin may call the protocol's endpoints for the app. */
export function isOwnOrigin(client: Client, origin: string): boolean {
  if (originsOf(client).includes(origin)) return true;
  return onAnyPort(client, client.redirectUris).some((uri) => new URL(uri).origin === withoutPort(origin));
}

function isListed(registered: string[], uri: string): boolean {
  return spellingsOf(uri).some((spelling) => registered.includes(spelling));
}

/** Those of an app's URIs whose port is free, each without it. */
function onAnyPort({ public: isPublic, redirectUris }: ClientOptions, registered: string[]): string[] {
  const isOnLoopback = (uri: string) => uri.startsWith('http:') && isLoopback(new URL(uri).hostname);
  const isNative = isPublic || (redirectUris.length > 0 && redirectUris.every(isOnLoopback));
  if (!isNative) return [];
  return registered.filter((uri) => LOOPBACK_IP.test(uri) || PORTLESS_LOCALHOST.test(uri)).map(withoutPort);
}

function withoutPort(uri: string): string {
  return uri.replace(/^(http:\/\/[^/?]+?):\d{1,5}(?=[/?]|$)/, '$1');
}

/** Refuses options that are each well-formed but cannot work together, or on this server. */
export function checkOptionsAgree(options: ClientOptions, settings: Settings): void {
  const refuseIf = (wrong: unknown, problem: string) => {
    if (wrong) throw new SsoError('invalid_request', problem);
  };
  const { forwardAuth, origins, jwks, jwksUri, preferredChain, contractChains } = options;
  const introspects = Boolean(options.introspectResources?.length);

  refuseIf(
    !getsTokens(options) && !forwardAuth,
    'redirectUris: Give at least one, or turn on forwardAuth, deviceFlow or directSignIn, or give serviceScopes.',
  );
  refuseIf(
    forwardAuth && !(origins.length > 0 && origins.every((origin) => /^https?:/.test(origin))),
    'origins: With forwardAuth, list where the site is served, such as https://wiki.example.com, and nothing else.',
  );
  refuseIf(
    !forwardAuth && options.publicPaths.length + options.groupPaths.length > 0,
    'forwardAuth: Turn it on, or remove publicPaths and groupPaths, which guard nothing without it.',
  );
  refuseIf(
    options.public && introspects,
    'introspectResources: Anyone can speak for a public app. Register one with a secret.',
  );
  refuseIf(
    options.public && options.serviceScopes?.length,
    'serviceScopes: Anyone can speak for a public app. Register one with a secret or keys.',
  );
  refuseIf(
    options.serviceScopes?.length && options.resources.length === 0,
    "serviceScopes: These are scopes of an API. Add its audience to the app's resources.",
  );
  for (const name of ['backchannelLogoutUri', 'jwksUri'] as const) {
    const url = options[name] && new URL(options[name]);
    refuseIf(
      url && !isSafeToCall(url, settings.privateOrigins),
      `${name}: "${url}" uses plain http. Use https, or on a private network add its origin to the setting privateOrigins.`,
    );
  }
  const conflict = options.anonymous && conflictWithAnonymity(options);
  refuseIf(conflict, `anonymous: ${conflict}`);
  refuseIf(jwks && jwksUri, 'jwks: Give the keys or their URL, not both.');
  refuseIf(options.public && (jwks || jwksUri), 'jwks: A public app does not authenticate, so it has no keys.');
  refuseIf(
    options.email === 'require' && !canVerifyEmail(settings),
    'email: "require" needs a way to verify an email. Set smtp in the settings, or choose "placeholder".',
  );
  refuseIf(
    preferredChain && !settings.ethereum.chains[preferredChain],
    `preferredChain: Chain ${preferredChain} is not in the setting ethereum.chains. Add it there first.`,
  );
  refuseIf(
    preferredChain && contractChains && !contractChains.includes(preferredChain),
    'preferredChain: Choose one of contractChains.',
  );
}

function conflictWithAnonymity({ directSignIn, web3Token, email, username, claims = {} }: ClientOptions) {
  if (directSignIn || web3Token)
    return 'An app that takes signatures sees the wallet. Turn off directSignIn and web3Token.';
  if (email === 'require') return 'A real email is the same at every app. Set email to "placeholder" or "omit".';
  if (username === 'chosen') return 'A chosen username is the same at every app. Set username to "short".';
  const name = Object.keys(claims).find((name) => /^(wallet|picture)/.test(claims[name]?.from ?? ''));
  return name && `The claim ${name} comes from the wallet. Remove it.`;
}
