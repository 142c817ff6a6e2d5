import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { clientOptions } from '../../src/domain/clients/client.ts';
import { addressesFor } from '../../src/domain/clients/presets/addresses.ts';
import { PRESETS } from '../../src/domain/clients/presets/index.ts';
import { PRESET_NAMES } from '../../src/domain/clients/presets/names.ts';

const ISSUER = 'https://example.com/sso';

function snippets(name, { issuer = ISSUER, secret = undefined, ...options } = {}) {
  const preset = PRESETS[name];
  const addresses = addressesFor(preset, 'https://app.example.com');
  const client = { id: 'blog', ...clientOptions.parse({ name: 'Blog', ...addresses, ...preset.options, ...options }) };
  return preset.settings({ issuer, client, secret });
}

const printed = (name, options = {}) =>
  snippets(name, options)
    .map(({ text }) => text)
    .join('');

const WITH_CALLBACK = PRESET_NAMES.filter((name) => PRESETS[name].callbackPath);
const FROM_1_0 = ['generic', 'mozilla-django-oidc', 'django-allauth', 'omniauth', 'authjs', 'oauth2-proxy', 'spring'];

describe.each(WITH_CALLBACK)('the %s preset', (name) => {
  it("prints the issuer with its path, and the app's id and secret", () => {
    const text = printed(name, { secret: 'the-real-secret' });
    for (const value of [ISSUER, 'blog', 'the-real-secret']) expect(text).toContain(value);
    expect(text).not.toContain('PASTE');
  });

  it('marks the place of a secret that is no longer known', () => {
    expect(printed(name)).toContain('PASTE-THE-CLIENT-SECRET-HERE');
  });

  it('asks a public client for no secret', () => {
    expect(printed(name, { public: true })).not.toMatch(/PASTE|undefined/);
  });

  it('prints settings for an app with no redirect URI', () => {
    expect(printed(name, { redirectUris: [], deviceFlow: true })).not.toContain('undefined');
  });
});

it.each([
  ['django-allauth', '/accounts/oidc/web3/login/callback/', '"provider_id": "web3"'],
  ['omniauth', '/users/auth/web3/callback', "name: 'web3'"],
  ['authjs', '/api/auth/callback/web3', 'AUTH_WEB3_ID='],
  ['spring', '/login/oauth2/code/web3', 'web3:'],
])('takes the provider id of %s from the registered callback', (name, path, expected) => {
  const redirectUris = ['https://app.example.com/other', `https://app.example.com${path}`];
  expect(printed(name, { redirectUris })).toContain(expected);
});

it.each(FROM_1_0)('has %s ask for groups only where the app uses them', (name) => {
  const asksForGroups = /email\W+groups/;
  expect(printed(name)).not.toMatch(asksForGroups);
  expect(printed(name, { allowedGroups: ['staff'] })).toMatch(asksForGroups);
});

it('keeps the options of the presets from 1.0.0', () => {
  expect(Object.fromEntries(FROM_1_0.map((name) => [name, PRESETS[name].options]))).toEqual({
    generic: {},
    'mozilla-django-oidc': { email: 'placeholder', pinEmail: true },
    'django-allauth': { email: 'omit', pinEmail: false },
    omniauth: { pinEmail: false },
    authjs: { pinEmail: false },
    'oauth2-proxy': { email: 'placeholder', pinEmail: true },
    spring: { pinEmail: false, addressClaim: 'object' },
  });
});

it.each(WITH_CALLBACK.filter((name) => !FROM_1_0.includes(name)))(
  'gives %s a username that never changes, and tells it of a last group lost',
  (name) => expect(PRESETS[name].options).toMatchObject({ username: 'short', emptyGroups: true }),
);

it('keeps a secret one word in a printed command', () => {
  expect(printed('nextcloud', { secret: "it's $HOME; x" })).toContain(`--clientsecret='it'\\''s $HOME; x' `);
});

it('lists the endpoints for Ruby on plain http, where its discovery cannot work', () => {
  expect(printed('omniauth')).toContain('discovery: true');
  const text = printed('omniauth', { issuer: 'http://localhost:4361' });
  expect(text).toContain('discovery: false');
  expect(text).toContain("jwks_uri: 'http://localhost:4361/jwks'");
});

it('names private_key_jwt, and no secret, for an app with keys', () => {
  const settings = parse(printed('generic', { jwksUri: 'https://app.example.com/jwks' }));
  expect(settings.token_endpoint_auth_method).toBe('private_key_jwt');
  expect(settings).not.toHaveProperty('client_secret');
});

it('gives back any secret from its YAML unchanged', () => {
  const roundTrips = fc.property(fc.string({ minLength: 8 }), (secret) => {
    expect(parse(printed('generic', { secret })).client_secret).toBe(secret);
  });
  fc.assert(roundTrips, { seed: 1 });
});

it('prints the very auth.ts that the Next.js example has', () => {
  const example = readFileSync(new URL('../../examples/nextjs/auth.ts', import.meta.url), 'utf8');
  expect(snippets('authjs')[1].text).toBe(example);
});
