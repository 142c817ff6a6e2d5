import type { Client } from '../../domain/clients/client.ts';
import { isDocumentUrl } from '../../domain/clients/unverified/ids.ts';

const WORDS: Record<string, string> = {
  openid: 'Your wallet address',
  profile: "Your wallet's public name and picture",
  groups: 'The groups that you belong to',
  wallets: 'All the wallets that you have linked',
  offline_access: 'Continued access while you are away',
};

const ANONYMOUS_WORDS: Record<string, string> = {
  openid: 'An id for you that no other app gets',
  profile: 'A made-up username',
  email: 'A stand-in email that reaches nobody',
  groups: 'Which of its groups you belong to',
  offline_access: 'Continued access while you are away',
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
export function disclosuresOf(scopes: string[], client: Client): string[] {
  const words = { ...(client.anonymous ? ANONYMOUS_WORDS : WORDS) };
  if (client.email === 'omit') delete words.email;
  if (!client.anonymous && client.username && client.username !== 'wallet')
    words.profile = "Your username, and your wallet's public name and picture";
  const known = Object.keys(words).filter((scope) => scope === 'openid' || scopes.includes(scope));
  return known
    .map((scope) => words[scope] ?? scope)
    .concat(apiDisclosures(scopes.filter((scope) => scope.includes(' '))));
}

function apiDisclosures(scopes: string[]): string[] {
  const apis = new Map<string, string[]>();
  for (const [audience = '', name = ''] of scopes.map((scope) => scope.split(' '))) {
    apis.set(audience, [...(apis.get(audience) ?? []), name].filter(Boolean));
  }
  return [...apis].map(([audience, names]) => {
    const which = names.length > 0 ? ` (${names.join(', ')})` : '';
    return `Your access to ${audience}${which}, and your groups`;
  });
}
