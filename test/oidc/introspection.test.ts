import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { connectApp } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { addDirectApp, changeAccount } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const [API, BILLING] = ['https://api.example.com', 'https://billing.example.com'];
const PARAMS = { scope: 'openid read write', resource: API };
const INACTIVE = { active: false };
const admin = ethereumWallet();
const declared = { id: 'api', name: 'API', secret: 'a-declared-secret', introspectResources: [API] };

let provider, api, call;
beforeAll(async () => {
  provider = await startProvider({ clients: [declared], admins: [admin.address] });
  const scopes = [{ name: 'read' }, { name: 'write', groups: ['editors'] }];
  for (const audience of [API, BILLING]) await provider.services.resources.set({ audience, scopes });
  api = await connectApp({ issuer: provider.issuer, ...declared });
  call = callWith(provider, await newToken(provider, 'api'));
});
afterEach(() => vi.useRealTimers());
afterAll(() => provider.close());

async function signedIn(params = {}) {
  const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
  const app = await addDirectApp(provider, { resources: [API, BILLING] });
  await app.direct(wallet);
  await changeAccount(provider, wallet.id, { groups: ['editors'] });
  const tokens = await app.signIn(wallet, { ...PARAMS, ...params }, visitor);
  return { app, wallet, visitor, tokens, token: tokens.access_token };
}
const command = (...args) => commandsIn(provider.home).json(...args);
const logOut = async (visitor) => visitor.submit(await visitor.go('/logout'), { logout: 'yes' });

describe("an API's introspection of a JWT access token", () => {
  it('gives its claims', async () => {
    const { app, wallet, token } = await signedIn();
    const { exp, iat, jti } = decodeJwt(token);
    expect(await api.introspect(token)).toEqual({
      ...{ active: true, token_type: 'Bearer', iss: provider.issuer, aud: API, client_id: app.id, exp, iat, jti },
      ...{ sub: wallet.id, wallet_address: wallet.address, scope: 'read write', groups: ['editors'] },
    });
  });

  it('gives the key of a DPoP token, and answers in JSON whatever is accepted', async () => {
    const app = await addDirectApp(provider, { resources: [API] });
    const DPoP = oidc.getDPoPHandle(app.config, await oidc.randomDPoPKeyPair());
    const { access_token } = await app.direct(ethereumWallet(), PARAMS, { DPoP });
    const { body, headers } = await api.post(
      '/introspect',
      { token: access_token },
      { accept: 'text/html, */*; q=.2' },
    );
    expect(headers.get('content-type')).toContain('application/json');
    expect(body).toMatchObject({ active: true, token_type: 'DPoP', cnf: { jkt: await DPoP.calculateThumbprint() } });
  });

  it('loses a scope with its group, and gains none', async () => {
    const { wallet, token } = await signedIn();
    await changeAccount(provider, wallet.id, { groups: [] });
    const { active, scope, groups } = await api.introspect(token);
    expect([active, scope, groups]).toEqual([true, 'read', undefined]);
    expect((await api.introspect((await signedIn({ scope: 'openid read' })).token)).scope).toBe('read');
  });

  const update = (app, changes) => provider.services.clients.update(app.id, changes);
  it.each(
    Object.entries({
      'a ban': ({ wallet }) => command('accounts', 'disable', wallet.address, '--yes'),
      'a sign-out everywhere': ({ wallet }) => command('accounts', 'sign-out', wallet.address, '--yes'),
      'a sign-out of its browser': ({ visitor }) => logOut(visitor),
      'the end of its session': async ({ wallet }) => {
        const { sessions } = provider.services;
        for (const { uid } of await sessions.list(wallet.id)) await sessions.end(uid);
      },
      'the loss of the group that the app needs': ({ app }) => update(app, { allowedGroups: ['staff'] }),
      'the app is disabled': ({ app }) => update(app, { disabled: true }),
      'the app loses the API': ({ app }) => update(app, { resources: [] }),
      'its key is revoked': ({ token }) => provider.services.signingKeys.revoke(decodeProtectedHeader(token).kid),
      'its expiry': ({ token }) => vi.useFakeTimers({ toFake: ['Date'], now: (decodeJwt(token).exp + 1) * 1000 }),
    }),
  )('is inactive after %s', async (_name, change) => {
    const signIn = await signedIn();
    expect((await api.introspect(signIn.token)).active).toBe(true);
    await change(signIn);
    expect(await api.introspect(signIn.token)).toEqual(INACTIVE);
  });

  it('outlives the session with offline access, until the grant is revoked', async () => {
    const { app, visitor, tokens } = await signedIn({ scope: 'openid offline_access read' });
    await logOut(visitor);
    const { access_token } = await app.refresh(tokens.refresh_token);
    expect((await api.introspect(access_token)).active).toBe(true);
    await oidc.tokenRevocation(app.config, tokens.refresh_token);
    expect(await api.introspect(access_token)).toEqual(INACTIVE);
  });

  it("tells nothing of another API's token, a forged one, or any other kind", async () => {
    const { app, token, tokens } = await signedIn({ scope: 'openid offline_access read' });
    const { privateKey } = await generateKeyPair('RS256');
    for (const other of [
      (await signedIn({ resource: BILLING })).token,
      await new SignJWT(decodeJwt(token)).setProtectedHeader(decodeProtectedHeader(token)).sign(privateKey),
      (await app.signIn(ethereumWallet())).access_token,
      tokens.refresh_token,
      tokens.id_token,
      `${token.split('.')[0]}.x.y`,
      `${token.split('.')[0]}....`,
    ]) {
      expect(await api.introspect(other)).toEqual(INACTIVE);
    }
  });
});

describe('who may introspect', () => {
  it('is also the app that got the token, but no other app, and nobody without credentials', async () => {
    const { app, token } = await signedIn();
    expect((await app.introspect(token)).active).toBe(true);
    expect(await (await provider.addApp({ resources: [API] })).introspect(token)).toEqual(INACTIVE);
    const impostor = await connectApp({ issuer: provider.issuer, id: 'api', secret: 'a-wrong-secret' });
    expect((await impostor.post('/introspect', { token })).status).toBe(401);
  });

  it('is never a public app', async () => {
    await expect(provider.addApp({ public: true, introspectResources: [API] })).rejects.toThrow('public app');
  });

  it('is registered with no redirect URI, and told the endpoint', async () => {
    const endpoint = `${provider.issuer}/introspect`;
    const added = await command('clients', 'add', '--name', 'Stock', '--introspect-resource', API);
    expect(JSON.stringify(added)).toContain(endpoint);
    const { send } = await openConsole(provider, admin);
    const page = await send('/admin/new-app', { name: 'Shipping', preset: 'generic', introspectResources: API });
    expect(page.text).toContain(endpoint);
  });

  it('is named by a command, the admin API or the console', async () => {
    const { token } = await signedIn();
    const [id, secret] = ['orders', 'the-orders-secret'];
    const isActive = async () =>
      (await (await connectApp({ issuer: provider.issuer, id, secret })).introspect(token)).active;
    expect((await call('POST', '/apps', { id, secret, name: 'Orders', introspectResources: [API] })).status).toBe(201);
    expect(await isActive()).toBe(true);

    await command('clients', 'update', id, '--introspect-resource', BILLING, '--remove-introspect-resource', API);
    expect(await isActive()).toBe(false);

    const { send } = await openConsole(provider, admin);
    const form = { name: 'Orders', wallets: 'ethereum', introspectResources: `${BILLING}\n${API}` };
    expect((await send(`/admin/apps/${id}/options`, form)).text).toContain('Saved.');
    expect(await isActive()).toBe(true);
  });
});
