import * as z from 'zod';
import { CLAIMS_BY_SCOPE, scopeOfClaim } from './scopes.ts';

const MAX_CLAIMS = 20;
const MAX_GROUPS = 50;
/** Tokens travel in headers and cookies. */
const MAX_CHARACTERS = 8000;

const SOURCES = [
  'sub',
  'wallet_address',
  'wallet_type',
  'preferred_username',
  'name',
  'picture',
  'email',
  'groups',
  'wallets',
] as const;

/** Those that a protocol defines, or that come with a promise of ours. `name` and `picture` identify nobody. */
const RESERVED = new Set([
  ...'iss aud exp iat nbf jti azp nonce auth_time acr amr sid at_hash c_hash s_hash cnf sub_jwk sub_id'.split(' '),
  ...'events scope client_id act may_act typ active token_type grant_ref authorization_details'.split(' '),
  ...'phone_number_verified verified_claims'.split(' '),
  ...Object.values(CLAIMS_BY_SCOPE)
    .flat()
    .filter((name) => name !== 'name' && name !== 'picture'),
]);

const text = z.string().max(500);
/** The settings file has only text, and an app would take the text "false" for a yes. */
const claimValue = z
  .union([text, z.boolean(), z.array(text).max(50)], 'Give text, true, false or a list of texts.')
  .overwrite((value) => (value === 'true' || value === 'false' ? value === 'true' : value));

const mapping = z
  .strictObject({
    from: z.enum(SOURCES).optional().describe('Copies this claim.'),
    byGroup: z.record(z.string().min(1).max(64), claimValue).optional().describe('The first group that matches.'),
    value: claimValue.optional().describe('A fixed value, or the one to use where the others give none.'),
  })
  .refine(({ from, byGroup, value }) => from || byGroup || value !== undefined, 'Give from, byGroup or value.')
  .refine(({ from, byGroup }) => !(from && byGroup), 'Give from or byGroup, not both.')
  .refine(({ byGroup = {} }) => Object.keys(byGroup).length <= MAX_GROUPS, `Give at most ${MAX_GROUPS} groups.`)
  .refine(
    ({ byGroup = {} }) => keepsItsOrder(Object.keys(byGroup)),
    'A group whose name is a number loses its place in byGroup. Give the group a name with a letter.',
  );

export type ClaimMapping = z.output<typeof mapping>;

export const claimMappings = z.record(z.string(), mapping).superRefine((mappings, context) => {
  const refuse = (message: string, ...path: string[]) => context.addIssue({ code: 'custom', message, path });
  const names = Object.keys(mappings);
  if (names.length > MAX_CLAIMS) refuse(`Give at most ${MAX_CLAIMS} claims.`);
  if (JSON.stringify(mappings).length > MAX_CHARACTERS) refuse(`Keep them under ${MAX_CHARACTERS} characters of JSON.`);
  for (const name of names) {
    if (!/^[A-Za-z][\w.:/-]{0,99}$/.test(name)) {
      refuse('Name a claim with up to 100 letters, digits and _ . : / -, starting with a letter.', name);
    } else if (RESERVED.has(name.toLowerCase()) || name in Object.prototype || name === 'prototype') {
      // Go's JSON decoder ignores case, so that `SUB` would be read as `sub`.
      refuse('Only the provider sets this claim. Choose another name.', name);
    }
  }
});

/** The scope that releases a mapped claim: that of its source. */
export function scopeOfMapping({ from, byGroup }: ClaimMapping): string {
  return scopeOfClaim(byGroup ? 'groups' : (from ?? 'sub')) ?? 'openid';
}

export function groupsInMappings(mappings: Record<string, ClaimMapping> = {}): string[] {
  return Object.values(mappings).flatMap(({ byGroup = {} }) => Object.keys(byGroup));
}

export function mappedValue({ from, byGroup = {}, value }: ClaimMapping, own: Record<string, unknown>): unknown {
  if (from) return own[from] ?? value;
  const groups = Array.isArray(own.groups) ? own.groups : [];
  return Object.entries(byGroup).find(([group]) => groups.includes(group))?.[1] ?? value;
}

/** JavaScript moves keys that are whole numbers to the front of an object. */
function keepsItsOrder(keys: string[]): boolean {
  return keys.length < 2 || !keys.some((key) => /^(0|[1-9]\d*)$/.test(key));
}
