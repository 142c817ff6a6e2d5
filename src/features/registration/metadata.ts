import * as z from 'zod';
import type { Client } from '../../domain/clients/client.ts';
import { clientOptions } from '../../domain/clients/client.ts';
import { displayName } from '../../lib/display-name.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { redirectUri, webUrl } from '../../lib/urls.ts';

const GRANT_TYPES = ['authorization_code', 'refresh_token'] as const;

const redirectsSchema = z.object({ redirect_uris: z.array(redirectUri, 'Give a list of URIs.').min(1).max(100) });

/** All that an app may say about itself. Anything else is ignored, as RFC 7591 asks. */
const metadataSchema = z.object({
  client_name: displayName.optional(),
  logo_uri: webUrl.optional(),
  post_logout_redirect_uris: z.array(redirectUri).max(100).default([]),
  backchannel_logout_uri: webUrl.optional(),
  jwks: clientOptions.shape.jwks,
  jwks_uri: webUrl.optional(),
  token_endpoint_auth_method: z
    .enum(['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'])
    .default('client_secret_basic'),
  grant_types: z
    .array(z.enum(GRANT_TYPES, `Only an admin can allow more than ${GRANT_TYPES.join(' and ')}.`))
    .optional(),
  response_types: z.array(z.literal('code')).optional(),
  id_token_signed_response_alg: z.literal('RS256').optional(),
  subject_type: z.literal('public').optional(),
});

export type AuthMethod = z.output<typeof metadataSchema>['token_endpoint_auth_method'];

export const OWN_OPTIONS = [
  'name',
  'logo',
  'redirectUris',
  'postLogoutRedirectUris',
  'backchannelLogoutUri',
  'jwks',
  'jwksUri',
] as const;

/** The options that are an app's own to choose. */
export type OwnOptions = Pick<Client, (typeof OWN_OPTIONS)[number]>;

export function readMetadata(body: Record<string, unknown>, privateOrigins: string[]) {
  const given = Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null));
  const { redirect_uris } = parseInput(redirectsSchema, given, 'invalid_redirect_uri');
  const metadata = parseInput(metadataSchema, given, 'invalid_client_metadata');
  const authMethod = metadata.token_endpoint_auth_method;
  const keys = authMethod === 'private_key_jwt' ? { jwks: metadata.jwks, jwksUri: metadata.jwks_uri } : undefined;
  if (keys && !keys.jwks && !keys.jwksUri) throw invalidMetadata('private_key_jwt needs jwks or jwks_uri.');
  // The operator opened these origins to their own apps, not to any that registers.
  if (
    [metadata.backchannel_logout_uri, keys?.jwksUri].some((uri) => uri && privateOrigins.includes(new URL(uri).origin))
  ) {
    throw invalidMetadata('Only an admin can register a URL on a private network.');
  }
  const options: OwnOptions = {
    name: metadata.client_name ?? defaultName(redirect_uris),
    logo: metadata.logo_uri,
    redirectUris: redirect_uris,
    postLogoutRedirectUris: metadata.post_logout_redirect_uris,
    backchannelLogoutUri: metadata.backchannel_logout_uri,
    ...keys,
  };
  return { options, authMethod };
}

export function metadataOf(client: Client, authMethod: AuthMethod) {
  return {
    client_id: client.id,
    client_id_issued_at: client.createdAt && Math.floor(client.createdAt / 1000),
    client_name: client.name,
    logo_uri: client.logo,
    redirect_uris: client.redirectUris,
    post_logout_redirect_uris: client.postLogoutRedirectUris,
    backchannel_logout_uri: client.backchannelLogoutUri,
    jwks: client.jwks,
    jwks_uri: client.jwksUri,
    token_endpoint_auth_method: authMethod,
    grant_types: GRANT_TYPES,
    response_types: ['code'],
    id_token_signed_response_alg: 'RS256',
    subject_type: 'public',
  };
}

export function invalidMetadata(problem: string): SsoError {
  return new SsoError('invalid_client_metadata', problem);
}

function defaultName(redirectUris: string[]): string {
  const hosts = redirectUris.map((uri) => new URL(uri).host);
  return hosts.find(Boolean)?.slice(0, 100) ?? 'Unnamed app';
}
