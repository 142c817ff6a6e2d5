import { decodeJwt } from 'jose';
import { describe, expect, it } from 'vitest';
import { clientOptions } from '../../src/domain/clients/client.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { callWith, newToken } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { errorOf, MCP, OTHER_API, startOpenProvider, WEB_URI } from '../support/unverified.ts';

const REFRESHING = { grant_types: ['authorization_code', 'refresh_token'] };

describe('an unverified app', () => {
  it('gets a token for the API that was opened, and for no other', async () => {
    const app = await (await startOpenProvider()).newApp(REFRESHING);
    const tokens = await app.signIn(ethereumWallet());
    expect(decodeJwt(tokens.access_token)).toMatchObject({ aud: MCP, scope: 'read', client_id: app.id });

    for (const resource of [OTHER_API, `${MCP}/`]) {
      const { page } = await app.begin({ resource });
      expect(errorOf({ page })).toBe('invalid_target');
      expect(page.location.searchParams.get('error_description')).toContain(MCP);
    }
    await expect(app.refresh(tokens.refresh_token, { resource: OTHER_API })).rejects.toMatchObject({
      error: 'invalid_target',
    });
  });

  it('gets no ID token and no claims, whatever it asks for', async () => {
    const provider = await startOpenProvider();
    const app = await provider.newApp();
    const claims = JSON.stringify({ userinfo: { email: null, wallets: null } });
    const attempt = await app.begin({ scope: 'openid profile email wallets groups read', claims });
    expect(attempt.page.text).not.toMatch(/wallets that you have linked|verified email|stand-in|public name/);
    const wallet = ethereumWallet();
    const tokens = await attempt.signIn(wallet);
    expect([tokens.id_token, tokens.scope]).toEqual([undefined, 'read']);
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    const [consent] = await provider.services.consents.list(decodeJwt(tokens.access_token).sub);
    expect(consent.scopes).toEqual([`${MCP} read`]);
  });

  it('is taken to mean the one open API where it names none, and must name one of several', async () => {
    const provider = await startOpenProvider();
    const app = await provider.newApp();
    const plain = { resource: undefined, scope: 'openid' };
    expect(decodeJwt((await app.signIn(ethereumWallet(), plain)).access_token).aud).toBe(MCP);
    await provider.changeSettings({ resources: [MCP, OTHER_API] });
    expect(errorOf(await app.begin(plain))).toBe('invalid_target');
  });

  it("with no scope asks for all of the API's, and gets those that the person's groups allow", async () => {
    const attempt = await (await (await startOpenProvider()).newApp()).begin({ scope: undefined });
    expect(attempt.page.text).toContain(`${MCP} (read, write)`);
    expect((await attempt.signIn(ethereumWallet())).scope).toBe('read');
  });

  it('with only unknown scopes is told the right ones before anyone signs', async () => {
    const { page } = await (await (await startOpenProvider()).newApp()).begin({ scope: 'mcp offline_access' });
    expect(Object.fromEntries(page.location.searchParams)).toMatchObject({
      error: 'invalid_scope',
      error_description: 'Ask for some of: read write',
    });
  });

  it('gets a refresh token only where it asks for one and the page says so', async () => {
    const provider = await startOpenProvider();
    for (const [metadata, scope, expected] of [
      [{}, 'read', false],
      [{}, 'read offline_access', true],
      [REFRESHING, 'read', true],
      [REFRESHING, undefined, true],
    ]) {
      const attempt = await (await provider.newApp(metadata)).begin({ scope });
      expect(attempt.page.text.includes('Continued access')).toBe(expected);
      expect('refresh_token' in (await attempt.signIn(ethereumWallet()))).toBe(expected);
    }
  });

  it('never skips the page, even after consent', async () => {
    const app = await (await startOpenProvider()).newApp();
    const first = await app.begin();
    await first.signIn(ethereumWallet());
    expect((await app.begin({}, first.visitor)).page.text).toContain('Continue as');
    expect(errorOf(await app.begin({ prompt: 'none' }, first.visitor))).toBe('interaction_required');
    const onWeb = { prompt: 'none', redirect_uri: WEB_URI, response_mode: 'form_post' };
    const { page } = await app.begin(onWeb, first.visitor);
    expect([page.status, page.headers.get('x-frame-options')]).toEqual([400, 'DENY']);
  });

  it('cannot ask unseen whether someone is signed in, or who', async () => {
    const provider = await startOpenProvider();
    const [app, wallet, visitor] = [await provider.newApp(), ethereumWallet(), provider.visitor()];
    const ask = async ({ address }) => errorOf(await app.begin({ prompt: 'none', login_hint: address }, visitor));
    const signedOut = await ask(wallet);
    await (await provider.addApp()).signIn(wallet, {}, visitor);
    expect([signedOut, await ask(wallet), await ask(ethereumWallet())]).toEqual(Array(3).fill('interaction_required'));
  });

  it('must use PKCE', async () => {
    const app = await (await startOpenProvider()).newApp({ token_endpoint_auth_method: 'client_secret_post' });
    expect(errorOf(await app.begin({ code_challenge: undefined, code_challenge_method: undefined }))).toBe(
      'invalid_request',
    );
  });

  it('cannot make a faulty request send the browser to its site, or link there', async () => {
    const app = await (await startOpenProvider()).newApp({ redirect_uris: [WEB_URI, 'agent://back'] });
    for (const redirect_uri of [WEB_URI, 'agent://back']) {
      for (const fault of [{ scope: 'nope' }, { response_type: 'token' }, { prompt: 'none' }, { request: 'x' }]) {
        const { page } = await app.begin({ redirect_uri, ...fault });
        expect([page.status, page.location]).toEqual([400, undefined]);
        expect(page.text).not.toContain('agent.example');
      }
    }
    expect((await app.begin({ redirect_uri: WEB_URI, scope: 'nope' })).page.text).toContain('some of: read write');
  });

  it('hears when the person cancels', async () => {
    const app = await (await startOpenProvider()).newApp();
    const { visitor, page } = await app.begin({ redirect_uri: WEB_URI });
    const { location } = await visitor.postForm(`${page.url}/cancel`);
    expect([location.host, location.searchParams.get('error')]).toEqual(['agent.example', 'access_denied']);
  });

  it('chooses its name and redirect URIs, and no other option', async () => {
    const provider = await startOpenProvider();
    const app = await provider.newApp({
      client_id: 'blog',
      logo_uri: 'https://agent.example/logo.png',
      jwks_uri: 'https://agent.example/jwks',
      backchannel_logout_uri: 'https://agent.example/logout',
      post_logout_redirect_uris: ['https://agent.example/'],
      grant_types: ['authorization_code', 'client_credentials', 'urn:ietf:params:oauth:grant-type:device_code'],
      source: 'admin',
      silentSignIn: true,
      directSignIn: true,
      resources: [OTHER_API],
      serviceScopes: ['read'],
    });
    const options = {
      name: 'Agent (unverified)',
      public: true,
      redirectUris: [REDIRECT_URI, WEB_URI],
      resources: [MCP],
    };
    const { id, generation, createdAt, ...rest } = await provider.services.clients.get(app.id);
    expect(rest).toEqual({
      ...clientOptions.parse(options),
      source: 'unverified',
      secrets: [],
      takesRefreshTokens: false,
    });

    for (const [path, fields] of [
      ['/device/authorize', { resource: MCP, scope: 'read' }],
      ['/token', { grant_type: 'client_credentials', resource: MCP, scope: 'read' }],
      ['/token', { grant_type: 'urn:wallet-sso:grant-type:wallet-proof', wallet: 'ethereum' }],
      ['/api/v1/challenges', { json: { client_id: app.id, wallet: 'ethereum', domain: 'agent.example' } }],
    ]) {
      const { body } = await app.post(path, fields);
      expect(`${body.error}: ${body.error_description}`).toMatch(/^unauthorized_client|^unsupported_grant|not allowed/);
    }
    const logout = new URLSearchParams({ client_id: app.id, post_logout_redirect_uri: 'https://agent.example/' });
    const page = await provider.visitor().go(`/logout?${logout}`);
    expect([page.status, page.text.includes('clients update')]).toEqual([400, false]);
  });

  it('is held to the same rules in a pushed request', async () => {
    const provider = await startOpenProvider();
    const app = await provider.newApp();
    const { sent } = await app.authorization({ scope: 'openid email', resource: MCP, response_type: 'code' });
    expect((await app.post('/par', { ...sent, resource: OTHER_API })).body.error).toBe('invalid_target');
    const { request_uri } = (await app.post('/par', sent)).body;
    const page = await provider.visitor().go(`/authorize?${new URLSearchParams({ client_id: app.id, request_uri })}`);
    expect(page.text).toContain(`${MCP} (read, write)`);
  });

  it('admits only the groups that the settings name, also for tokens that it has', async () => {
    const provider = await startOpenProvider();
    const app = await provider.newApp(REFRESHING);
    const tokens = await app.signIn(ethereumWallet());
    await provider.changeSettings({ allowedGroups: ['holders'] });
    expect((await (await app.begin()).tryWallet(ethereumWallet())).body.error).toBe('group_required');
    await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  });

  it('stops working when its kind is turned off', async () => {
    const provider = await startOpenProvider();
    const app = await provider.newApp(REFRESHING);
    const tokens = await app.signIn(ethereumWallet());
    await provider.changeSettings({ openRegistration: false });
    await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_client' });
    expect((await provider.register()).status).toBe(404);
  });

  it('can be listed, disabled and removed by an admin, and given nothing', async () => {
    const provider = await startOpenProvider();
    const api = callWith(provider, await newToken(provider, 'api'));
    const app = await provider.newApp(REFRESHING);
    await provider.addApp({ name: 'Wiki' });
    const { refresh_token } = await app.signIn(ethereumWallet());
    expect((await api('GET', '/clients')).body.items.map(({ source }) => source)).toEqual(['admin', 'unverified']);

    const path = `/clients/${app.id}`;
    expect((await api('GET', `${path}/setup`)).body.settings).toEqual([]);
    expect((await api('GET', `${path}/claims`)).body.error_description).toContain('no ID token');
    expect((await api('PATCH', path, { silentSignIn: true, disabled: false })).status).toBe(409);
    expect((await api('PATCH', path, { disabled: true })).body.disabled).toBe(true);
    await expect(app.refresh(refresh_token)).rejects.toMatchObject({ error: 'invalid_client' });
    await api('PATCH', path, { disabled: false });
    await app.refresh(refresh_token);
    await api('DELETE', path);
    expect((await app.begin()).page.text).toContain('registration has ended');
  });
});

describe('the page', () => {
  it.each([
    [WEB_URI, 'goes to <strong>agent.example</strong>'],
    [REDIRECT_URI, 'a program on the device where you began, at <strong>127.0.0.1:9</strong>'],
    ['agent://bank.example/back', 'whatever opens <strong>agent://bank.example/back</strong>'],
  ])('marks the app and says who gets the code for %s', async (redirect_uri, words) => {
    const app = await (await startOpenProvider()).newApp({ client_name: '<b>Wiki', redirect_uris: [redirect_uri] });
    const { page, call, visitor } = await app.begin({ redirect_uri });
    const onPhone = await visitor.go((await call('hand-off', {})).body.link);
    for (const { text } of [page, onPhone]) {
      expect(text).toContain('<bdi>&lt;b&gt;Wiki (unverified)</bdi>');
      expect(text).toContain(words);
    }
  });
});
