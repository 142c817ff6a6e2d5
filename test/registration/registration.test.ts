import { exportJWK, generateKeyPair } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { clientOptions } from '../../src/domain/clients/client.ts';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { callWith, newToken } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const METADATA = { client_name: 'Shop', redirect_uris: [REDIRECT_URI] };

let provider;
let clients;
let initialAccessToken;
beforeAll(async () => {
  provider = await startProvider({ registration: { enabled: true }, privateOrigins: ['https://internal.example'] });
  ({ clients } = provider.services);
  initialAccessToken = await newToken(provider, 'registration');
});
afterAll(() => provider.close());

const post = (metadata, token = initialAccessToken) => callWith(provider, token, '')('POST', '/register', metadata);
const refusal = ({ status, body }) => [status, body.error];

/** Registers through stock openid-client. `manage` then calls the app's own URI with its own token. */
async function register(metadata = {}) {
  const options = { initialAccessToken, execute: [oidc.allowInsecureRequests] };
  const all = { ...METADATA, ...metadata };
  const answer = (
    await oidc.dynamicClientRegistration(new URL(provider.issuer), all, undefined, options)
  ).clientMetadata();
  const { client_id, registration_access_token: token, registration_client_uri: uri } = answer;
  const manage = (method, body?, bearer = token) => callWith(provider, bearer, uri)(method, '', body);
  return { id: client_id, answer, token, manage, put: (changes) => manage('PUT', { client_id, ...all, ...changes }) };
}

describe('registering', () => {
  it('gives stock openid-client an app that signs people in, with its host beside its name', async () => {
    const { id, answer } = await register();
    const attempt = await (await connectApp({ issuer: provider.issuer, id, secret: answer.client_secret })).begin();
    expect(attempt.page.text).toContain('at <strong>127.0.0.1:9</strong>');
    expect((await attempt.signIn(ethereumWallet())).claims().aud).toBe(id);
  });

  it("shows the whole address of an app's own scheme, whose host could be anyone's", async () => {
    const redirectUri = 'com.example.app://bank.example/back';
    const { id } = await register({ redirect_uris: [redirectUri], token_endpoint_auth_method: 'none' });
    const { page } = await (await connectApp({ issuer: provider.issuer, id, redirectUri })).begin();
    expect(page.text).toContain(`at <strong>${redirectUri}</strong>`);
  });

  it('takes public apps, and apps with their own keys', async () => {
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const jwks = { keys: [await exportJWK(publicKey)] };
    for (const [method, auth] of [
      ['none', oidc.None()],
      ['private_key_jwt', oidc.PrivateKeyJwt(privateKey)],
    ]) {
      const { id, answer } = await register({ token_endpoint_auth_method: method, jwks });
      expect(answer.client_secret).toBeUndefined();
      const app = await connectApp({ issuer: provider.issuer, id, auth });
      expect((await app.signIn(ethereumWallet())).claims().aud).toBe(id);
    }
  });

  it('needs an initial access token, and takes no other kind', async () => {
    for (const token of ['', 'wrong', await newToken(provider, 'api'), (await register()).token]) {
      expect(refusal(await post(METADATA, token))).toEqual([401, 'invalid_token']);
    }
  });

  it('ignores every setting that only an admin may give, when registering and when updating', async () => {
    const wishes = {
      ...{ silentSignIn: true, silent_sign_in: true, directSignIn: true, web3Token: true, deviceFlow: true },
      ...{ resources: ['https://api.example.com'], shownGroups: ['vip'], origins: ['https://bank.example'] },
      ...{ refreshTokenTtl: 31_000_000, pinEmail: false, source: 'admin', id: 'chosen', secret: 'chosen-secret' },
    };
    const plain = { ...clientOptions.parse({ name: 'Shop', redirectUris: [REDIRECT_URI] }), source: 'registration' };
    const { id, put } = await register({ ...wishes, client_id: 'chosen' });
    expect(id).not.toBe('chosen');
    expect(await clients.get(id)).toMatchObject({ ...plain, postLogoutRedirectUris: ['http://127.0.0.1:9/'] });
    expect((await put({ ...wishes, client_id: id })).status).toBe(200);
    expect(await clients.get(id)).toMatchObject(plain);
  });

  it.each([
    [{ redirect_uris: ['https://*.example.com/'] }, 'invalid_redirect_uri'],
    [{ redirect_uris: ['http://example.com/'] }, 'invalid_redirect_uri'],
    [{ redirect_uris: undefined }, 'invalid_redirect_uri'],
    [{ grant_types: ['urn:wallet-sso:grant-type:wallet-proof'] }, 'invalid_client_metadata'],
    [{ response_types: ['id_token'] }, 'invalid_client_metadata'],
    [{ id_token_signed_response_alg: 'none' }, 'invalid_client_metadata'],
    [{ token_endpoint_auth_method: 'private_key_jwt' }, 'invalid_client_metadata'],
    [
      { token_endpoint_auth_method: 'private_key_jwt', jwks: { keys: [{ kty: 'oct', k: 'x' }] } },
      'invalid_client_metadata',
    ],
    [{ logo_uri: 'javascript:alert(1)' }, 'invalid_client_metadata'],
    [
      { token_endpoint_auth_method: 'private_key_jwt', jwks_uri: 'https://internal.example/' },
      'invalid_client_metadata',
    ],
    [{ backchannel_logout_uri: 'https://internal.example/logout' }, 'invalid_client_metadata'],
  ])('refuses %j', async (metadata, code) => {
    expect(refusal(await post({ ...METADATA, ...metadata }))).toEqual([400, code]);
  });
});

describe('managing a registration', () => {
  it('reads, replaces and deletes it', async () => {
    const { id, answer, manage, put } = await register({ logo_uri: 'https://example.com/logo.png' });
    const { client_secret, client_secret_expires_at, ...described } = answer;
    expect((await manage('GET')).body).toEqual(described);
    for (const client_name of ['Store', 'Market']) {
      const { body } = await put({ client_name, client_secret, logo_uri: undefined });
      expect([body.client_name, body.logo_uri]).toEqual([client_name, undefined]);
    }
    expect((await manage('DELETE')).status).toBe(204);
    expect([await clients.find(id), (await manage('GET')).status]).toEqual([undefined, 401]);
  });

  it("needs that app's own token, which dies with the app even if its id is used again", async () => {
    const [app, other] = [await register(), await register()];
    for (const method of ['GET', 'PUT', 'DELETE']) {
      for (const token of ['', other.token, initialAccessToken]) {
        expect((await app.manage(method, undefined, token)).status).toBe(401);
      }
    }
    await clients.remove(app.id);
    await provider.addApp({ id: app.id });
    expect((await app.manage('DELETE')).status).toBe(401);
  });

  it('cannot choose an id, a secret or another way to authenticate', async () => {
    const { put } = await register();
    for (const changes of [
      { client_id: 'x' },
      { client_secret: 'chosen-secret' },
      { token_endpoint_auth_method: 'none' },
    ]) {
      expect(refusal(await put(changes))).toEqual([400, 'invalid_client_metadata']);
    }
  });

  it('never undoes what an admin set, even of its own metadata', async () => {
    const { id, put } = await register();
    const set = { name: 'Not your bank', allowedGroups: ['staff'], wallets: ['flow'] };
    await clients.update(id, set);
    await put({ client_name: 'Not your bank' });
    await put({ client_name: 'Your bank', allowedGroups: [], logo_uri: 'https://example.com/logo.png' });
    expect(await clients.get(id)).toMatchObject({ ...set, logo: 'https://example.com/logo.png' });
  });

  it("cannot take keys so malformed that signing the app's people out would fail", async () => {
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const key = await exportJWK(publicKey);
    const { id, put } = await register({
      token_endpoint_auth_method: 'private_key_jwt',
      jwks: { keys: [key] },
      backchannel_logout_uri: 'http://127.0.0.1:9/logout',
    });
    const wallet = ethereumWallet();
    await (await connectApp({ issuer: provider.issuer, id, auth: oidc.PrivateKeyJwt(privateKey) })).signIn(wallet);
    for (const change of [
      { x: undefined },
      { kty: 'RSA' },
      { kty: 'oct' },
      { kid: 1 },
      { alg: '' },
      { use: 1 },
      { x5c: [1] },
    ]) {
      const answer = await put({ jwks: { keys: [{ ...key, ...change }] } });
      await provider.services.signOut.everywhere(wallet.id);
      expect(refusal(answer)).toEqual([400, 'invalid_client_metadata']);
    }
  });

  it('is refused while the app is disabled', async () => {
    const { id, put, manage } = await register();
    await clients.update(id, { disabled: true });
    expect([(await put({ disabled: false })).status, (await manage('DELETE')).status]).toEqual([403, 403]);
  });

  it.each([
    { directSignIn: true },
    { silentSignIn: true },
    { deviceFlow: true },
    { web3Token: true },
    { resources: ['https://api.example.com'] },
    { shownGroups: ['vip'] },
  ])('cannot take rights that an admin gave to another domain: %j', async (rights) => {
    const { id, put } = await register();
    await clients.update(id, rights);
    expect(refusal(await put({ redirect_uris: ['https://bank.example/callback'] }))).toEqual([
      403,
      'unauthorized_client',
    ]);
    expect((await clients.get(id)).redirectUris).toEqual([REDIRECT_URI]);
  });

  it("is limited, and stays out of the admins' part of the audit log", async () => {
    const { id, put } = await register();
    const statuses = (await Promise.all(Array.from({ length: 61 }, () => put({})))).map(({ status }) => status);
    expect(statuses.filter((status) => status === 429)).toHaveLength(1);
    const entries = async (type) => (await provider.services.audit.search({ type, clientId: id, limit: 100 })).entries;
    expect([(await entries('account')).length, (await entries('admin')).length]).toEqual([61, 0]);
  });
});

describe('by default', () => {
  it('is off, even for a token that was good', async () => {
    await provider.restart({ registration: undefined });
    expect((await post(METADATA)).status).toBe(404);
    expect(
      (await provider.visitor().go('/.well-known/openid-configuration')).body.registration_endpoint,
    ).toBeUndefined();
  });
});
