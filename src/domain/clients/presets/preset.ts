import { ENDPOINTS } from '../../../platform/http/endpoints.ts';
import { scopeOfMapping } from '../claim-mappings.ts';
import type { Client, ClientOptions } from '../client.ts';

export interface Registration {
  issuer: string;
  /** Where this server listens, for a proxy that asks it directly. */
  directUrl?: string;
  client: Client;
  /** Known only at the moment when it is made. */
  secret?: string | undefined;
}

export interface Snippet {
  /** Where in the app it goes. */
  file: string;
  language: string;
  text: string;
}

export const KINDS = { library: 'Libraries and frameworks', app: 'Apps', proxy: 'Proxies' };

/** What we know about one app, library or proxy. Its page under docs/apps/ is written from this. */
export interface Preset {
  title: string;
  kind: keyof typeof KINDS;
  /** Whether a test runs the real thing on these settings, or its source was only read. */
  checked: { how: 'run' | 'read'; version: string };
  /** Defaults for a new app. */
  options: Partial<ClientOptions>;
  /** What it asks for, where that is not `scopesOf` the app. */
  scopes?: string[];
  /** The `--url` on its page, where that is more than an origin. */
  exampleUrl?: string;
  /** Where it usually takes its callback, under its own URL. A proxy that uses forward auth has none. */
  callbackPath?: string;
  /** Where it has people sent after signing out. Default: its front page. */
  afterSignOutPath?: string;
  /** Where it takes logout tokens, if it does. */
  backchannelLogoutPath?: string;
  /** For its page, in Markdown: what it keys people on, and what it cannot do. */
  notes?: string[];
  /** Settings that work when pasted. */
  settings(registration: Registration): Snippet[];
}

const SECRET_PLACEHOLDER = 'PASTE-THE-CLIENT-SECRET-HERE';
const DEFAULT_PROVIDER_ID = 'wallet-sso';

/** The secret to print: none for a public client, and a placeholder once only its hash is left. */
export function secretOf({ client, secret }: Registration): string | undefined {
  return client.public ? undefined : (secret ?? SECRET_PLACEHOLDER);
}

/** Not Basic: several clients leave out its URL-encoding, which breaks a carried-over secret with `+` or `%`. */
export function authMethodOf(client: Client): 'none' | 'client_secret_post' {
  return client.public ? 'none' : 'client_secret_post';
}

export function namedGroupsOf({ allowedGroups, shownGroups }: Client): string[] {
  return [...new Set([...allowedGroups, ...shownGroups])];
}

export function scopesOf(client: Client): string[] {
  const usesGroups = client.emptyGroups || namedGroupsOf(client).length > 0;
  const mapped = Object.values(client.claims ?? {}).map(scopeOfMapping);
  return [...new Set(['openid', 'profile', 'email', ...(usesGroups ? ['groups'] : []), ...mapped])];
}

export function endpointUrl(issuer: string, name: keyof typeof ENDPOINTS): string {
  return `${issuer}${ENDPOINTS[name]}`;
}

export function discoveryUrl(issuer: string): string {
  return `${issuer}/.well-known/openid-configuration`;
}

/**
 * Many clients put the provider's id in their callback's path, so the registered URI decides what that id must be.
 * `pattern` captures it.
 */
export function callbackOf(client: Client, pattern: RegExp): { uri: string; providerId: string } {
  for (const uri of client.redirectUris) {
    const providerId = pattern.exec(new URL(uri).pathname)?.[1];
    if (providerId) return { uri, providerId };
  }
  return { uri: firstRedirectUri(client), providerId: DEFAULT_PROVIDER_ID };
}

export function firstRedirectUri(client: Client): string {
  return client.redirectUris[0] ?? 'REGISTER-A-REDIRECT-URI-FIRST';
}
