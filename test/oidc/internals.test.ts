// Each of our assumptions about oidc-provider's private parts, on a stock provider with none of our other code.

import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { calculateJwkThumbprint, decodeJwt, SignJWT } from 'jose';
import Koa from 'koa';
import { errors } from 'oidc-provider';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as internals from '../../src/protocol/oidc/internals.ts';
import { Visitor } from '../support/visitor.ts';

const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const API = 'https://api.example';
const CLIENT = {
  client_id: 'blog',
  client_secret: 'secret',
  redirect_uris: ['https://blog.example/in'],
  grant_types: ['authorization_code', 'refresh_token', DEVICE_GRANT],
};
const signingKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
const clientKeys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const clientJwk = clientKeys.publicKey.export({ format: 'jwk' });

async function listen(handler?) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

/** `ownRoute` answers `/own`, before the provider. */
async function stock({ client = {}, features = {}, ownRoute, ...configuration } = {}) {
  const { server, url: issuer } = await listen();
  const provider = internals.createProvider(issuer, {
    clients: [{ ...CLIENT, ...client }],
    jwks: { keys: [signingKey] },
    features: { deviceFlow: { enabled: true }, backchannelLogout: { enabled: true }, ...features },
    findAccount: (_ctx, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    // Its own refuses loopback.
    fetch: (url, options) => fetch(url, { ...options, dispatcher: undefined }),
    ...configuration,
  });
  const contexts = [];
  const koa = new Koa().use((ctx, next) => {
    contexts.push(ctx);
    return ctx.path === '/own' ? ownRoute(ctx) : internals.runRoutes(provider, ctx, next);
  });
  server.on('request', koa.use((ctx) => Object.assign(ctx, { body: 'ours' })).callback());

  async function post(path, fields, headers = {}) {
    const body = new URLSearchParams({ client_id: 'blog', client_secret: 'secret', ...fields });
    return (await fetch(issuer + path, { method: 'POST', body, headers })).json();
  }
  async function signedInVisitor() {
    const session = new provider.Session();
    session.loginAccount({ accountId: 'alice' });
    session.ensureClientContainer('blog');
    await session.save(60);
    return new Visitor(issuer, fetch, { cookie: `_session=${session.jti}` });
  }
  return { provider, issuer, contexts, post, visitor: new Visitor(issuer, fetch), signedInVisitor };
}

const xsrfIn = (page) => /name="xsrf" value="([^"]+)"/.exec(page.text)[1];

describe('requests', () => {
  it('runs its routes on our context, with `oidc` as a plain value, and passes other requests on', async () => {
    const { visitor, contexts } = await stock();
    expect((await visitor.go('/jwks')).body.keys).toHaveLength(1);
    expect(Object.getOwnPropertyDescriptor(contexts[0], 'oidc').value.route).toBe('jwks');
    expect((await visitor.go('/other')).text).toBe('ours');
  });

  it("authenticates a client on our route, with the token endpoint's audience", async () => {
    const { provider, issuer, visitor } = await stock({
      client: { token_endpoint_auth_method: 'private_key_jwt', jwks: { keys: [clientJwk] } },
      async ownRoute(ctx) {
        const client = await internals.authenticateAsAtTokenEndpoint(provider, ctx, { ...ctx.query }).catch((e) => e);
        ctx.body = client instanceof errors.OIDCProviderError ? client.error : client.clientId;
      },
    });
    async function answerTo(aud) {
      const client_assertion = await new SignJWT({ iss: 'blog', sub: 'blog', aud, jti: randomUUID() })
        .setProtectedHeader({ alg: 'ES256' })
        .setExpirationTime('1m')
        .sign(clientKeys.privateKey);
      const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
      return (await visitor.go(`/own?${new URLSearchParams({ client_assertion, client_assertion_type })}`)).text;
    }
    expect(await answerTo(`${issuer}/token`)).toBe('blog');
    expect(await answerTo(`${issuer}/own`)).toBe('invalid_client');
  });

  it('uses a form as we amended it', async () => {
    const { provider, post } = await stock();
    internals.afterReadingForm(provider, (ctx, form) => Object.assign(form, { client_secret: ctx.get('x-secret') }));
    expect(await post('/device/auth', { client_secret: 'no' }, { 'x-secret': 'secret' })).toHaveProperty('user_code');
  });

  it("finds a refresh token before it compares the request's scopes", async () => {
    const { provider, post } = await stock();
    const grant = new provider.Grant({ accountId: 'alice', clientId: 'blog' });
    grant.addOIDCScope('openid');
    const client = await provider.Client.find('blog');
    const token = new provider.RefreshToken({
      client,
      accountId: 'alice',
      grantId: await grant.save(),
      scope: 'openid',
    });
    const request = { grant_type: 'refresh_token', refresh_token: await token.save(), scope: 'openid offline_access' };
    expect((await post('/token', request)).error).toBe('invalid_scope');
    internals.afterFindingRefreshToken(provider, async ({ oidc }, { scope }) => {
      oidc.params.scope = scope;
    });
    expect((await post('/token', request)).scope).toBe('openid');
  });

  it('has helpers that give a custom grant its resource, its DPoP binding and its answer', async () => {
    const { provider, issuer, post } = await stock({
      features: { resourceIndicators: { getResourceServerInfo: () => ({ scope: 'read' }) } },
      clients: [],
    });
    provider.registerGrantType(
      'custom',
      async (ctx) => {
        const proof = await internals.validateDpop(provider, ctx);
        await internals.checkDpopReplay(provider, ctx, proof, 'blog');
        const grant = new provider.Grant({ accountId: 'alice', clientId: 'blog' });
        grant.addResourceScope(API, 'read');
        const common = { client: ctx.oidc.client, accountId: 'alice', grantId: await grant.save() };
        const access = Object.assign(new provider.AccessToken(common), { jkt: proof.thumbprint });
        const refresh = new provider.RefreshToken({ ...common, resource: API, scope: 'read' });
        await internals.resolveAndApplyResource(provider, ctx, refresh, access, grant);
        await internals.applyRefreshTokenBindings(provider, ctx, access, refresh);
        const [accessToken, refreshToken] = [await access.save(), await refresh.save()];
        ctx.body = internals.buildTokenResponse(provider, { accessToken, refreshToken, tokenType: access.tokenType });
      },
      ['resource'],
    );
    const metadata = { client_id: 'blog', token_endpoint_auth_method: 'none', response_types: [] };
    const client = internals.buildClient(provider, { ...metadata, grant_types: ['custom'] });
    internals.takeClientsFrom(provider, { find: async () => client });
    const dpop = await new SignJWT({ htm: 'POST', htu: `${issuer}/token`, jti: randomUUID() })
      .setProtectedHeader({ alg: 'ES256', typ: 'dpop+jwt', jwk: clientJwk })
      .setIssuedAt()
      .sign(clientKeys.privateKey);
    const ask = () => post('/token', { grant_type: 'custom', resource: API, client_secret: '' }, { dpop });

    const tokens = await ask();
    const jkt = await calculateJwkThumbprint(clientJwk);
    expect(tokens.token_type).toBe('DPoP');
    expect(await provider.AccessToken.find(tokens.access_token)).toMatchObject({ aud: API, scope: 'read', jkt });
    expect(await provider.RefreshToken.find(tokens.refresh_token)).toMatchObject({ jkt });
    expect((await ask()).error).toBe('invalid_grant');
  });
});

describe('clients', () => {
  async function withOurClients() {
    const started = await stock({ clients: [] });
    const redirect_uris = ['https://blog.example/in', 'com.example.blog:/in'];
    internals.takeClientsFrom(started.provider, {
      find: async (id) =>
        id === 'blog' ? internals.buildClient(started.provider, { ...CLIENT, redirect_uris }) : undefined,
      acceptsSecret: async (_client, secret) => secret === 'ours',
      allowsRedirect: (_client, uri) => uri === 'https://blog.example/ours',
      allowsPostLogoutRedirect: (_client, uri) => uri === 'https://blog.example/out',
    });
    return started;
  }

  it('asks us for each client, which may have web and native URIs, and waits for our word on its secret', async () => {
    const { post } = await withOurClients();
    expect(await post('/device/auth', { client_secret: 'ours' })).toHaveProperty('user_code');
    expect((await post('/device/auth', { client_secret: 'secret' })).error).toBe('invalid_client');
    expect((await post('/device/auth', { client_id: 'shop', client_secret: 'ours' })).error).toBe('invalid_client');
  });

  it.each([
    ['/auth?response_type=code&scope=openid&redirect_uri=https://blog.example/ours', 303],
    ['/auth?response_type=code&scope=openid&redirect_uri=https://blog.example/in', 400],
    ['/session/end?post_logout_redirect_uri=https://blog.example/out', 200],
    ['/session/end?post_logout_redirect_uri=https://blog.example/ours', 400],
  ])('asks us about the URI in %s', async (path, status) => {
    const { issuer } = await withOurClients();
    expect((await fetch(`${issuer}${path}&client_id=blog`, { redirect: 'manual' })).status).toBe(status);
  });

  it('posts a logout token only when we ask, and hands us a refusal', async () => {
    const received = [];
    const { url } = await listen(async (request, response) => {
      received.push(decodeJwt(new URLSearchParams(await text(request)).get('logout_token')));
      response.writeHead(400).end();
    });
    const client = { backchannel_logout_uri: url, backchannel_logout_session_required: true };
    const { provider, signedInVisitor } = await stock({ client });
    async function signOut() {
      const visitor = await signedInVisitor();
      await visitor.postForm('/session/end/confirm', { xsrf: xsrfIn(await visitor.go('/session/end')), logout: 'yes' });
    }
    await signOut();
    expect(received.splice(0)).toHaveLength(1);

    internals.stopPostingLogoutTokens(provider);
    await signOut();
    const posting = internals.postLogoutToken(await provider.Client.find('blog'), 'bob', 'sid-1');
    await expect(posting).rejects.toMatchObject({ response: { status: 400 } });
    expect(received).toMatchObject([{ sub: 'bob', sid: 'sid-1' }]);
  });
});

describe('sessions and grants', () => {
  it.each(['Session', 'Grant'])('stores the fields that we add to a %s, and no others', async (name) => {
    const Model = (await stock()).provider[name];
    internals.keepFields(Model, ['kept']);
    const saved = Object.assign(new Model({ accountId: 'alice' }), { kept: 1, dropped: 2 });
    await saved.save(60);
    const found = await Model.find(saved.jti);
    expect([found.accountId, found.kept, found.dropped]).toEqual(['alice', 1, undefined]);
  });

  it.each([
    ['fails to save', () => {}, 500],
    ['can be told not to save', internals.leaveNewSessionUnsaved, 400],
  ])('%s a new session after an error on the device page', async (_name, amend, status) => {
    const userCodeInputSource = (ctx) => amend(ctx.oidc.session);
    const { visitor } = await stock({ features: { deviceFlow: { enabled: true, userCodeInputSource } } });
    expect((await visitor.postForm('/device', { user_code: 'AAAA-AAAA', xsrf: 'x' })).status).toBe(status);
  });
});

describe('claims', () => {
  const claims = { sub: 'alice', role: 'editor' };
  const idTokenOf = (provider, client) =>
    Object.assign(new provider.IdToken(claims, { client }), { scope: 'openid' }).payload();

  it('lets us amend the claims that it has filtered', async () => {
    const { provider } = await stock();
    const client = await provider.Client.find('blog');
    expect(await idTokenOf(provider, client)).toEqual({ sub: 'alice' });
    internals.afterFilteringClaims(provider, (released, { client, available, filter }) => {
      released.seen = [client.clientId, available.role, filter.sub];
    });
    expect(await idTokenOf(provider, client)).toEqual({ sub: 'alice', seen: ['blog', 'editor', null] });
  });

  it('asks for a pairwise `sub` by the subject type that we give a client', async () => {
    const { provider } = await stock({ subjectTypes: ['public', 'pairwise'], pairwiseIdentifier: () => 'hidden' });
    const client = await provider.Client.find('blog');
    expect(await idTokenOf(provider, internals.withSubjectType(client, 'pairwise'))).toEqual({ sub: 'hidden' });
    expect(await idTokenOf(provider, client)).toEqual({ sub: 'alice' });
  });
});

describe('pages', () => {
  it('keeps the state of a form where we say, and checks the answer against it', async () => {
    let kept;
    const logoutSource = (ctx) => Object.assign(ctx, { body: internals.xsrfOf(ctx) });
    const { provider, signedInVisitor } = await stock({ features: { rpInitiatedLogout: { logoutSource } } });
    internals.keepFormStateIn(provider, {
      get: () => kept,
      set(_ctx, state) {
        kept = state && { ...state, secret: 'ours' };
      },
    });
    const visitor = await signedInVisitor();
    expect((await visitor.go('/session/end')).text).toBe('ours');
    expect((await visitor.postForm('/session/end/confirm', { xsrf: 'other' })).status).toBe(400);

    Object.assign(kept, { clientId: 'blog', state: 'abc', postLogoutRedirectUri: 'http://127.0.0.1:9/out' });
    const answer = await visitor.postForm('/session/end/confirm', { xsrf: 'ours' });
    expect(String(answer.location)).toBe('http://127.0.0.1:9/out?state=abc');
  });

  it('gives its page that submits itself, and no other, a title that we know', async () => {
    const { visitor } = await stock();
    expect((await visitor.go('/device?user_code=AAAA-AAAA')).text).toContain(internals.SELF_SUBMITTING_TITLE);
    expect((await visitor.go('/device')).text).not.toContain(internals.SELF_SUBMITTING_TITLE);
  });

  it.each([
    ['missing', { user_code: '' }],
    ['wrong', { user_code: 'ZZZZ-ZZZZ' }],
    ['expired', {}, { exp: 1 }],
    ['used', {}, { accountId: 'alice' }],
    ['cancelled', { abort: 'yes' }],
    ['other', { xsrf: 'stale' }],
  ])("names the error for a device's code that is %s", async (problem, fields, stored = {}) => {
    function userCodeInputSource(ctx, _form, _out, error) {
      ctx.body = error ? internals.deviceProblemOf(error) : internals.xsrfOf(ctx);
    }
    const { provider, visitor, post } = await stock({
      features: { deviceFlow: { enabled: true, userCodeInputSource } },
    });
    const { user_code, device_code } = await post('/device/auth', {});
    const { adapter } = provider.DeviceCode;
    await adapter.upsert(device_code, { ...(await adapter.find(device_code)), ...stored }, 60);
    const xsrf = (await visitor.go('/device')).text;
    expect((await visitor.postForm('/device', { xsrf, user_code, ...fields })).text).toBe(problem);
  });
});
