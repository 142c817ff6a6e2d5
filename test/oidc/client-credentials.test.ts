import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRemoteJWKSet, exportJWK, generateKeyPair, jwtVerify, SignJWT } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { connectApp } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { callWith, newToken } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';
import { siteAt } from '../support/site.ts';

const [API, BILLING, OTHER] = ['https://api.example.com', 'https://billing.example.com', 'urn:other'];
const DECLARED = {
  id: 'cron',
  name: 'Cron',
  secret: 'a secret of the cron',
  resources: [API],
  serviceScopes: ['read'],
};

let provider, api, keys;
beforeAll(async () => {
  provider = await startProvider({
    clients: [DECLARED],
    resources: [
      { audience: API, scopes: [{ name: 'read' }, { name: 'write', groups: ['editors'] }, { name: 'erase' }] },
      { audience: BILLING, scopes: [{ name: 'read' }, { name: 'charge' }] },
      { audience: OTHER, scopes: [{ name: 'read' }] },
    ],
  });
  api = await provider.addApp({ redirectUris: [], introspectResources: [API] });
  keys = createRemoteJWKSet(new URL(api.config.serverMetadata().jwks_uri));
});
afterAll(() => provider.close());

const addService = (options = {}) =>
  provider.addApp({ redirectUris: [], resources: [API], serviceScopes: ['read', 'write'], ...options });
const tokensOf = (app, params?, options?) => oidc.clientCredentialsGrant(app.config, params, options);
const answerTo = (app, params = {}) => app.post('/token', { grant_type: 'client_credentials', ...params });

async function claimsOf({ access_token }, audience = API) {
  return (await jwtVerify(access_token, keys, { issuer: provider.issuer, audience, typ: 'at+jwt' })).payload;
}

describe('a service', () => {
  it('gets a token of its own, with all its scopes unless it names some', async () => {
    const app = await addService({ accessTokenTtl: 120 });
    const tokens = await tokensOf(app);
    expect(Object.keys(tokens).sort()).toEqual(['access_token', 'expires_in', 'scope', 'token_type']);
    const { iat, ...claims } = await claimsOf(tokens);
    expect(claims).toEqual({
      iss: provider.issuer,
      aud: API,
      sub: `client:${app.id}`,
      client_id: app.id,
      scope: 'read write',
      exp: iat + 120,
      jti: expect.any(String),
      grant_ref: expect.any(String),
    });
    expect((await claimsOf(await tokensOf(app, { scope: 'write', resource: API }))).scope).toBe('write');
    expect(app.config.serverMetadata().grant_types_supported).toContain('client_credentials');
  });

  it('leaves out scopes beyond its own', async () => {
    const app = await addService();
    const some = await tokensOf(app, { scope: 'openid offline_access groups erase read unknown' });
    expect([some.scope, (await claimsOf(some)).scope, some.id_token]).toEqual(['read', 'read', undefined]);
    const none = await tokensOf(app, { scope: 'erase' });
    expect([none.scope, (await claimsOf(none)).scope]).toEqual(['', undefined]);
    expect((await answerTo(app, { resource: OTHER })).body.error).toBe('invalid_target');
  });

  it('gets no token for an API that the app has only for people', async () => {
    const app = await addService({ resources: [API, BILLING], serviceScopes: ['charge'] });
    expect((await answerTo(app, { resource: API })).body.error).toBe('invalid_target');
    await provider.services.clients.update(app.id, { resources: [API] });
    expect((await answerTo(app)).body.error).toBe('invalid_target');
  });

  it('names its API where the scopes do not', async () => {
    const app = await addService({ resources: [API, BILLING], serviceScopes: ['read', 'charge'] });
    expect((await claimsOf(await tokensOf(app, { scope: 'charge' }), BILLING)).scope).toBe('charge');
    expect((await claimsOf(await tokensOf(app, { resource: API }))).scope).toBe('read');
    expect((await answerTo(app, { scope: 'read' })).body).toEqual({
      error: 'invalid_target',
      error_description: `Name the API in the parameter resource. This app has: ${API}, ${BILLING}`,
    });
  });

  it('is refused without serviceScopes, with a wrong secret, and while disabled', async () => {
    const plain = await provider.addApp({ resources: [API] });
    expect(await answerTo(plain)).toMatchObject({
      status: 400,
      body: { error_description: expect.stringContaining('not allowed') },
    });
    const app = await addService();
    const impostor = await connectApp({ ...provider, id: app.id, secret: 'not its secret' });
    expect((await answerTo(impostor)).status).toBe(401);
    await provider.services.clients.update(app.id, { disabled: true });
    expect((await answerTo(app)).status).toBe(401);
  });

  it('can bind its token to a key', async () => {
    const app = await addService();
    const DPoP = oidc.getDPoPHandle(app.config, await oidc.randomDPoPKeyPair());
    const tokens = await tokensOf(app, {}, { DPoP });
    expect([tokens.token_type, (await claimsOf(tokens)).cnf]).toEqual([
      'dpop',
      { jkt: await DPoP.calculateThumbprint() },
    ]);
  });

  it('gives the people who sign in to it none of its own scopes', async () => {
    const app = await provider.addApp({ resources: [API], serviceScopes: ['write'] });
    const wallet = ethereumWallet();
    const tokens = await app.signIn(wallet, { scope: 'openid read write', resource: API });
    expect(await claimsOf(tokens)).toMatchObject({ sub: wallet.id, scope: 'read' });
  });
});

describe("a service's token", () => {
  it("is refused at userinfo and forward auth, even where the app's id is a person's address", async () => {
    const [origin, wallet] = ['https://wiki.example.com', ethereumWallet()];
    const options = { forwardAuth: true, origins: [origin], resources: [API], serviceScopes: ['read'] };
    const app = await provider.addApp({ id: wallet.address, ...options });
    const statusesFor = async (token) => {
      const headers = { accept: '*/*', authorization: `Bearer ${token}` };
      const atSite = await siteAt(provider, app.id, origin).browser().visit('/', headers);
      return [(await provider.visitor(headers).request('/userinfo')).status, atSite.status];
    };
    expect(await statusesFor((await app.signIn(wallet)).access_token)).toEqual([200, 200]);
    const tokens = await tokensOf(app, { scope: 'openid read' });
    expect(await statusesFor(tokens.access_token)).toEqual([401, 401]);
    expect(await statusesFor((await claimsOf(tokens)).jti)).toEqual([401, 401]);
  });

  it('is introspected as a service, by the app and its API alone', async () => {
    const app = await addService();
    const tokens = await tokensOf(app);
    const { grant_ref, ...claims } = await claimsOf(tokens);
    for (const caller of [app, api]) {
      expect(await caller.introspect(tokens.access_token)).toEqual({ ...claims, active: true, token_type: 'Bearer' });
    }
    expect(await (await addService()).introspect(tokens.access_token)).toEqual({ active: false });
  });

  it('loses a scope at introspection as soon as the app does', async () => {
    const app = await addService();
    const { access_token } = await tokensOf(app);
    await provider.services.clients.update(app.id, { serviceScopes: ['read'] });
    expect((await api.introspect(access_token)).scope).toBe('read');
  });

  it.each([
    ['is disabled', (clients, id) => clients.update(id, { disabled: true })],
    ['is no service any more', (clients, id) => clients.update(id, { serviceScopes: null, deviceFlow: true })],
    ['loses the API', (clients, id) => clients.update(id, { resources: [OTHER] })],
    ['is removed, though its id is used again', (clients, id) => clients.remove(id).then(() => addService({ id }))],
  ])('is inactive once the app %s', async (_, change) => {
    const app = await addService();
    const { access_token } = await tokensOf(app);
    await change(provider.services.clients, app.id);
    expect(await api.introspect(access_token)).toEqual({ active: false });
  });
});

describe('private_key_jwt', () => {
  it.each(['RS256', 'PS256', 'ES256', 'Ed25519'])('gets and introspects a token with an %s key', async (alg) => {
    const { privateKey, publicKey } = await generateKeyPair(alg);
    const app = await addService({
      jwks: { keys: [await exportJWK(publicKey)] },
      auth: oidc.PrivateKeyJwt(privateKey),
    });
    expect(app.secret).toBeUndefined();
    expect((await app.introspect((await tokensOf(app)).access_token)).sub).toBe(`client:${app.id}`);
  });

  it('takes the keys from jwksUri, and ends the secret', async () => {
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const jwks = JSON.stringify({ keys: [await exportJWK(publicKey)] });
    const server = createServer((_, response) => response.end(jwks)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const app = await addService();
    await provider.services.clients.update(app.id, { jwksUri: `http://127.0.0.1:${server.address().port}/jwks` });
    expect((await answerTo(app)).status).toBe(401);
    const keyed = await connectApp({ ...provider, id: app.id, auth: oidc.PrivateKeyJwt(privateKey) });
    expect((await tokensOf(keyed)).scope).toBe('read write');
  });

  it('refuses another key, another audience, a replay and no assertion', async () => {
    const [own, other] = await Promise.all([generateKeyPair('ES256'), generateKeyPair('ES256')]);
    const app = await addService({ jwks: { keys: [await exportJWK(own.publicKey)] } });
    const statusFor = async ({ privateKey }, aud, jti) => {
      const assertion = new SignJWT({ iss: app.id, sub: app.id, aud, jti }).setProtectedHeader({ alg: 'ES256' });
      const client_assertion = await assertion.setExpirationTime('1m').sign(privateKey);
      const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
      return (await answerTo(app, { client_assertion, client_assertion_type })).status;
    };
    expect(await statusFor(own, `${provider.issuer}/token`, 'a')).toBe(200);
    expect(await statusFor(own, provider.issuer, 'a')).toBe(401);
    expect(await statusFor(other, provider.issuer, 'b')).toBe(401);
    expect(await statusFor(own, 'https://elsewhere.example.com', 'c')).toBe(401);
    expect((await answerTo(app)).status).toBe(401);
  });
});

describe('serviceScopes', () => {
  it('works from the settings, the commands and the API', async () => {
    const flags = ['--name', 'Job', '--resource', API, '--service-scope', 'read'];
    const added = await commandsIn(provider.home).json('clients', 'add', ...flags);
    expect(added.settings.map(({ text }) => text)).toEqual([expect.stringContaining('grant_type: client_credentials')]);
    const call = callWith(provider, await newToken(provider, 'api'));
    const { body } = await call('POST', '/clients', { name: 'Job', resources: [API], serviceScopes: ['read'] });
    const all = [DECLARED, { id: added.id, secret: added.client_secret }, { id: body.client.id, secret: body.secret }];
    for (const { id, secret } of all) {
      expect((await tokensOf(await connectApp({ ...provider, id, secret }))).scope).toBe('read');
    }
  });

  it.each([
    [{ public: true }, /^serviceScopes: Anyone can speak/],
    [{ resources: [] }, /^serviceScopes: .* Add its audience/],
    [{ serviceScopes: ['openid'] }, /belongs to OpenID Connect/],
  ])('is refused with %o', (options, problem) => expect(addService(options)).rejects.toThrow(problem));

  it('gives a site behind forward auth a secret', async () => {
    const site = await addService({ forwardAuth: true, origins: ['https://wiki.example.com'] });
    expect((await answerTo(site)).status).toBe(200);
  });

  it('has doctor name a scope that no API has', async () => {
    await addService({ id: 'mistyped', serviceScopes: ['read', 'wirte'] });
    expect((await commandsIn(provider.home).run('doctor')).stdout).toContain('mistyped never gets wirte:');
  });
});
