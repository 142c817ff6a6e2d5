// What the OpenID Foundation's Basic OP and Config OP plans check, as our own tests. This is not certification.
// The plans' test of unsigned ID tokens does not apply, because discovery offers none.
import { createPublicKey } from 'node:crypto';
import { createLocalJWKSet, jwtVerify, UnsecuredJWT } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { atPage, REDIRECT_URI } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const ISSUER = 'https://id.example.com';
const UNREGISTERED = 'http://127.0.0.1:9/elsewhere';
/** The plans' client has a secret, and sends a state and a nonce but no PKCE. */
const BASIC = { scope: 'openid', nonce: 'n-0S6', code_challenge: undefined, code_challenge_method: undefined };

const wallet = ethereumWallet();
const sub = `eip155:1:${wallet.address}`;
let provider;
let app;
let metadata;
beforeAll(async () => {
  provider = await startProvider({ issuer: ISSUER });
  app = await provider.addApp();
  metadata = app.config.serverMetadata();
});
afterEach(() => vi.useRealTimers());
afterAll(() => provider.close());

const begin = (params = {}, visitor?) => app.begin({ ...BASIC, ...params }, visitor);
const signIn = (params = {}, visitor?) => app.signIn(wallet, { ...BASIC, ...params }, visitor);
const publishedKeys = async () => (await provider.transport(metadata.jwks_uri)).json();
const later = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
const redeem = (code) => app.post('/token', { grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI });
const userinfo = (token) => provider.transport(metadata.userinfo_endpoint, { headers: bearer(token) });
const bearer = (token) => ({ authorization: `Bearer ${token}` });

async function newCode() {
  const attempt = await begin();
  return (await attempt.follow(await attempt.tryWallet(wallet))).location.searchParams.get('code');
}

async function signedIn(params = {}) {
  const visitor = provider.visitor();
  return { visitor, first: await signIn(params, visitor) };
}

/** An error goes back to the registered URI with the state, no code, and only the characters that RFC 6749 allows. */
function expectErrorAtApp({ page, sent }, error) {
  expect(page.location.href.split('?')[0]).toBe(REDIRECT_URI);
  const { error_description = '', ...rest } = Object.fromEntries(page.location.searchParams);
  expect(rest).toEqual({ error, state: sent.state, iss: ISSUER });
  expect(error_description).toMatch(/^[\x20\x21\x23-\x5b\x5d-\x7e]*$/);
}

describe('Config OP', () => {
  it('serves discovery as JSON, under exactly the issuer that it names', async () => {
    const response = await provider.transport(`${ISSUER}/.well-known/openid-configuration`);
    expect(response.status).toBe(200);
    expect(response.headers.get('content-type')).toMatch(/^application\/json/);
    expect((await response.json()).issuer).toBe(ISSUER);
  });

  it('names the required endpoints, and has every one on https', () => {
    const names = Object.keys(metadata).filter((name) => /_endpoint$|^jwks_uri$/.test(name));
    expect(names).toEqual(
      expect.arrayContaining(['authorization_endpoint', 'token_endpoint', 'userinfo_endpoint', 'jwks_uri']),
    );
    for (const name of names) expect(new URL(metadata[name]).origin).toBe(ISSUER);
  });

  it('lists what a basic client needs', () => {
    expect(metadata).toMatchObject({
      response_types_supported: ['code'],
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: ['RS256'],
      code_challenge_methods_supported: ['S256'],
      grant_types_supported: expect.arrayContaining(['authorization_code', 'refresh_token']),
      token_endpoint_auth_methods_supported: expect.arrayContaining(['client_secret_basic', 'client_secret_post']),
      scopes_supported: expect.arrayContaining(['openid']),
      claims_supported: expect.arrayContaining(['sub']),
    });
    for (const scope of metadata.scopes_supported) expect(scope).toMatch(/^[\x21\x23-\x5b\x5d-\x7e]+$/);
  });

  it('has no empty list, and turns off request_uri, which is on unless said otherwise', () => {
    for (const value of Object.values(metadata)) expect([[], null]).not.toContainEqual(value);
    expect(metadata.request_uri_parameter_supported).toBe(false);
  });

  it('publishes valid public keys with distinct ids, and no private part', async () => {
    const { keys } = await publishedKeys();
    expect(keys.length).toBeGreaterThan(0);
    expect(new Set(keys.map(({ kid }) => kid)).size).toBe(keys.length);
    for (const key of keys) {
      expect(Object.keys(key).sort()).toEqual(['alg', 'e', 'kid', 'kty', 'n', 'use']);
      expect(createPublicKey({ key, format: 'jwk' }).asymmetricKeyDetails.modulusLength).toBeGreaterThanOrEqual(2048);
    }
  });
});

describe('Basic OP: the token endpoint', () => {
  it('answers a code with an uncached bearer token, and an RS256 ID token that names its key', async () => {
    const { status, headers, body } = await redeem(await newCode());
    expect(status).toBe(200);
    expect(headers.get('cache-control')).toContain('no-store');
    expect(body).toMatchObject({ token_type: 'Bearer', expires_in: 3600 });
    expect(body.access_token).toMatch(/^[\w-]{22,}$/);

    const checks = { issuer: ISSUER, audience: app.id, subject: sub, maxTokenAge: 300, requiredClaims: ['exp'] };
    const { payload, protectedHeader } = await jwtVerify(
      body.id_token,
      createLocalJWKSet(await publishedKeys()),
      checks,
    );
    expect(protectedHeader).toMatchObject({ alg: 'RS256', kid: expect.any(String) });
    expect(payload.nonce).toBe(BASIC.nonce);
  });

  it("takes the client's secret in the body", async () => {
    const secret = 'a-secret-for-the-body';
    const poster = await provider.addApp({ secret, auth: oidc.ClientSecretPost(secret) });
    expect((await poster.signIn(wallet, BASIC)).claims().sub).toBe(sub);
  });

  it.each([0, 30])('refuses a code used again after %i seconds, and revokes its first token', async (seconds) => {
    const code = await newCode();
    const { access_token } = (await redeem(code)).body;
    expect((await userinfo(access_token)).status).toBe(200);
    later(seconds);
    expect(await redeem(code)).toMatchObject({ status: 400, body: { error: 'invalid_grant' } });
    expect((await userinfo(access_token)).status).toBe(401);
  });

  it('refreshes to a new token for the same sign-in, and for no other client', async () => {
    const first = await signIn({ scope: 'openid offline_access', prompt: 'consent' });
    later(2);
    const second = await app.refresh(first.refresh_token);
    const { iss, aud, auth_time, iat } = first.claims();
    expect(second.claims()).toMatchObject({ iss, sub, aud, auth_time });
    expect(second.claims().iat).toBeGreaterThan(iat);
    expect(second.access_token).not.toBe(first.access_token);
    expect((await userinfo(second.access_token)).status).toBe(200);
    await expect((await provider.addApp()).refresh(second.refresh_token)).rejects.toMatchObject({
      status: 400,
      error: 'invalid_grant',
    });
  });
});

describe('Basic OP: userinfo', () => {
  it.each([
    ['a GET', (token) => ({ headers: bearer(token) })],
    ['a POST with the token in a header', (token) => ({ method: 'POST', headers: bearer(token) })],
    [
      'a POST with the token in the body',
      (token) => ({ method: 'POST', body: new URLSearchParams({ access_token: token }) }),
    ],
  ])('answers %s', async (_name, request) => {
    const response = await provider.transport(metadata.userinfo_endpoint, request((await signIn()).access_token));
    expect(response.headers.get('content-type')).toMatch(/^application\/json/);
    expect((await response.json()).sub).toBe(sub);
  });

  const profile = { name: wallet.address, preferred_username: wallet.address };
  const email = { email: expect.stringContaining('@') };
  it.each([
    ['openid profile', profile],
    ['openid email', email],
    ['openid address', {}],
    ['openid phone', {}],
    ['phone address email profile openid', { ...profile, ...email }],
  ])('gives "%s" its claims in their standard types, and no others', async (scope, claims) => {
    expect(await app.userinfo((await signIn({ scope })).access_token)).toEqual({
      sub,
      address: { formatted: wallet.address },
      wallet_address: wallet.address,
      wallet_type: 'ethereum',
      ...claims,
    });
  });
});

describe('Basic OP: the authorization request', () => {
  it.each([
    { nonce: undefined },
    { display: 'page' },
    { display: 'popup' },
    { extra: 'unknown' },
    { login_hint: 'someone@id.example.com' },
    { ui_locales: 'se' },
    { claims_locales: 'se' },
    { acr_values: '1 2' },
    { claims: '{"userinfo":{"name":{"essential":true}}}' },
  ])('succeeds with %o', async (params) => {
    expect((await signIn(params)).claims().sub).toBe(sub);
  });

  it('succeeds with PKCE', async () => {
    expect((await app.signIn(wallet)).claims().sub).toBe(sub);
  });

  it('succeeds as a POST, with its parameters in reverse order', async () => {
    const { url, redeem } = await app.authorization(BASIC);
    const visitor = provider.visitor();
    const page = await visitor.postForm(metadata.authorization_endpoint, [...url.searchParams].reverse());
    expect((await atPage(visitor, page, redeem).signIn(wallet)).claims().sub).toBe(sub);
  });

  it('is refused without a response_type', async () => {
    const { url, sent } = await app.authorization(BASIC);
    url.searchParams.delete('response_type');
    expectErrorAtApp({ page: await provider.visitor().go(url), sent }, 'invalid_request');
  });

  it('is refused with a request object, by value or by reference', async () => {
    expectErrorAtApp(await begin({ request: new UnsecuredJWT({}).encode() }), 'request_not_supported');
    expectErrorAtApp(await begin({ request_uri: 'http://127.0.0.1:9/request.jwt' }), 'request_uri_not_supported');
  });

  it.each([
    ['alone', {}],
    [
      'beside a request object with the registered one',
      { request: new UnsecuredJWT({ redirect_uri: REDIRECT_URI }).encode() },
    ],
  ])('shows an error page, and redirects nowhere, for an unregistered redirect_uri %s', async (_name, params) => {
    const { page } = await begin({ redirect_uri: UNREGISTERED, ...params });
    expect(page).toMatchObject({ status: 400, location: undefined });
  });
});

describe('Basic OP: a second request', () => {
  it('gets login_required for prompt=none when nobody is signed in', async () => {
    expectErrorAtApp(await begin({ prompt: 'none' }), 'login_required');
  });

  it.each([
    ['alone', () => ({})],
    ['with an id_token_hint', (first) => ({ id_token_hint: first.id_token })],
  ])('gets the same sign-in with no page for prompt=none %s', async (_name, more) => {
    const { visitor, first } = await signedIn();
    later(2);
    const { page, redeem } = await begin({ prompt: 'none', ...more(first) }, visitor);
    expect((await redeem(page.location)).claims()).toMatchObject({ sub, auth_time: first.claims().auth_time });
  });

  it.each([{ prompt: 'login' }, { max_age: '1' }])('needs a new signature with %o', async (params) => {
    const { visitor, first } = await signedIn();
    later(2);
    const attempt = await begin(params, visitor);
    expect((await attempt.call('continue', { walletId: sub })).body.error).toBe('login_required');
    expect((await attempt.signIn(wallet)).claims().auth_time).toBeGreaterThan(first.claims().auth_time);
  });

  it('needs no new signature within max_age, and keeps auth_time', async () => {
    const { visitor, first } = await signedIn({ max_age: '15000' });
    later(2);
    const attempt = await begin({ max_age: '10000' }, visitor);
    const second = await attempt.finish(await attempt.call('continue', { walletId: sub }));
    expect(first.claims().auth_time).toBeTypeOf('number');
    expect(second.claims()).toMatchObject({ sub, auth_time: first.claims().auth_time });
  });
});
