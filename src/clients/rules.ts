import type { Settings } from '../config/schema.ts';
import { SsoError } from '../errors.ts';
import type { ClientOptions } from './client.ts';

const LOOPBACK_IP = /^http:\/\/(127\.0\.0\.1|\[::1\])(:\d{1,5})?(?=[/?]|$)/;
const PORTLESS_LOCALHOST = /^http:\/\/localhost(?=[/?]|$)/;

export function usesSecret(options: ClientOptions): boolean {
  return !options.public && !options.jwks && !options.jwksUri;
}

/** Unless the admin says otherwise, people may return to the app's front page after signing out. */
export function withDefaultLogoutUris(options: ClientOptions): ClientOptions {
  if (options.postLogoutRedirectUris.length > 0) return options;
  const roots = options.redirectUris.filter((uri) => /^https?:/.test(uri)).map((uri) => new URL('/', uri).href);
  return { ...options, postLogoutRedirectUris: [...new Set(roots)] };
}

/** Matches exactly, but for the port of a native app on loopback, which the system picks (RFC 8252, section 7.3). */
export function isRegisteredUri(options: ClientOptions, registered: string[], uri: string): boolean {
  if (registered.includes(uri)) return true;
  if (!options.public) return false;
  const withoutPort = (text: string) => text.replace(/^(http:\/\/[^/?]+?):\d{1,5}(?=[/?]|$)/, '$1');
  return registered.some(
    (own) => (LOOPBACK_IP.test(own) || PORTLESS_LOCALHOST.test(own)) && withoutPort(own) === withoutPort(uri),
  );
}

/** Refuses options that are each well-formed but cannot work together, or on this server. */
export function checkOptionsAgree(options: ClientOptions, settings: Settings): void {
  const refuseIf = (wrong: unknown, problem: string) => {
    if (wrong) throw new SsoError('invalid_request', problem);
  };
  const { redirectUris, deviceFlow, directSignIn, web3Token, jwks, jwksUri, preferredChain, contractChains } = options;

  refuseIf(
    redirectUris.length === 0 && !deviceFlow && !directSignIn && !web3Token,
    'redirectUris: Give at least one, or turn on deviceFlow or directSignIn.',
  );
  refuseIf(jwks && jwksUri, 'jwks: Give the keys or their URL, not both.');
  refuseIf(options.public && (jwks || jwksUri), 'jwks: A public app does not authenticate, so it has no keys.');
  refuseIf(
    options.email === 'require' && !settings.smtp && !settings.flow.dapper,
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
