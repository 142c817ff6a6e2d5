import type { Client } from '../client.ts';
import { endpointUrl, firstRedirectUri, type Registration } from './preset.ts';

/** Where the app is served, going by the callback that it has registered. It has no slash at the end. */
export function baseUrlOf(client: Client, callbackPath: string): string {
  const usual = client.redirectUris.find((uri) => uri.endsWith(callbackPath));
  return usual?.slice(0, -callbackPath.length) ?? firstRedirectUri(client).replace(/(?<=\/\/[^/]+)\/.*/, '');
}

/** For an app that takes one fixed URL to go to after signing out. */
export function signOutUrl({ issuer, client }: Registration): string {
  const [back] = client.postLogoutRedirectUris;
  const query = new URLSearchParams({ client_id: client.id, ...(back && { post_logout_redirect_uri: back }) });
  return `${endpointUrl(issuer, 'end_session')}?${query}`;
}
