import type { Client } from '../../domain/clients/client.ts';
import { isDocumentUrl } from '../../domain/clients/unverified/ids.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';

const WORDS: Record<string, Phrase> = {
  openid: phrase('consent.address'),
  profile: phrase('consent.profile'),
  groups: phrase('consent.groups'),
  wallets: phrase('consent.wallets'),
  offline_access: phrase('consent.offline'),
};

const ANONYMOUS_WORDS: Record<string, Phrase> = {
  openid: phrase('consent.anonymousId'),
  profile: phrase('consent.anonymousName'),
  email: phrase('consent.anonymousEmail'),
  groups: phrase('consent.anonymousGroups'),
  offline_access: phrase('consent.offline'),
};

/** Shown beside the name of an app that registered itself, which could have picked any name. */
export function clientHostOf(client: Client, redirectUri?: string): string | undefined {
  return client.source === 'registration' && redirectUri ? recipientOf(redirectUri) : undefined;
}

/** All that a person can judge an unverified app by. */
export function unverifiedNoticeOf(client: Client, redirectUri?: string) {
  if (client.source !== 'unverified' || !redirectUri) return undefined;
  return {
    host: recipientOf(redirectUri),
    scheme: new URL(redirectUri).protocol,
    documentHost: isDocumentUrl(client.id) ? new URL(client.id).host : undefined,
  };
}

function recipientOf(redirectUri: string): string {
  const { protocol, host } = new URL(redirectUri);
  // Under an app's own scheme, the host says nothing of who gets the code.
  return /^https?:$/.test(protocol) ? host : redirectUri;
}

/** What an app will get, in words. The email has a line of its own on the page, with a choice. */
export function disclosuresOf(scopes: string[], client: Client): Phrase[] {
  const words = { ...(client.anonymous ? ANONYMOUS_WORDS : WORDS) };
  if (client.email === 'omit') delete words.email;
  if (!client.anonymous && client.username && client.username !== 'wallet') words.profile = phrase('consent.username');
  const known = Object.keys(words).filter((scope) => scope === 'openid' || scopes.includes(scope));
  return known
    .flatMap((scope) => words[scope] ?? [])
    .concat(apiDisclosures(scopes.filter((scope) => scope.includes(' '))));
}

function apiDisclosures(scopes: string[]): Phrase[] {
  const apis = new Map<string, string[]>();
  for (const [audience = '', name = ''] of scopes.map((scope) => scope.split(' '))) {
    apis.set(audience, [...(apis.get(audience) ?? []), name].filter(Boolean));
  }
  return [...apis].map(([audience, names]) => {
    const which = names.length > 0 ? ` (${names.join(', ')})` : '';
    return phrase('consent.api', { api: audience + which });
  });
}
