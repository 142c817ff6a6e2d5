import * as z from 'zod';
import { displayName } from '../../../lib/display-name.ts';
import { SsoError } from '../../../lib/errors.ts';
import { parseInput } from '../../../lib/input.ts';
import { redirectUri } from '../../../lib/urls.ts';

const MAX_NAME_LENGTH = 40;

const redirectsSchema = z.object({
  redirect_uris: z.array(redirectUri.max(300), 'Give a list of URIs.').min(1).max(10),
});

const metadataSchema = z.object({
  client_name: displayName.nullish(),
  grant_types: z
    .array(z.string())
    .refine((types) => types.includes('authorization_code'), 'An unverified app must use authorization_code.')
    .nullish(),
});

/** All that a stranger's app has a say in. */
export interface Metadata {
  name: string;
  redirectUris: string[];
  takesRefreshTokens: boolean;
}

/** Reads RFC 7591 metadata. Other members are ignored, since an app describes itself once for every provider. */
export function readMetadata(given: Record<string, unknown>, issuer: string): Metadata {
  const { redirect_uris } = parseInput(redirectsSchema, given, 'invalid_redirect_uri');
  const { client_name, grant_types } = parseInput(metadataSchema, given, 'invalid_client_metadata');
  // The page would vouch for the app with our own host.
  if (redirect_uris.some((uri) => new URL(uri).origin === new URL(issuer).origin)) {
    throw new SsoError('invalid_redirect_uri', "redirect_uris: Give the app's own address, not this provider's.");
  }
  return {
    name: plainName(client_name ?? '') || 'Unnamed app',
    redirectUris: [...new Set(redirect_uris)],
    takesRefreshTokens: grant_types?.includes('refresh_token') ?? false,
  };
}

/** Leaves out what could hide the mark that follows the name, or push it out of sight. */
function plainName(name: string): string {
  const visible = name
    .normalize('NFC')
    .replace(/[\p{C}\p{Default_Ignorable_Code_Point}\u2800]/gu, '')
    .replace(/(\p{M}{2})\p{M}+/gu, '$1')
    .replace(/\s+/g, ' ');
  return [...visible.trim()].slice(0, MAX_NAME_LENGTH).join('').trim();
}
