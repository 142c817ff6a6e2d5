import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { atPage } from '../support/app.ts';
import { addDirectApp, changeAccount, DOMAIN } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const [API, BILLING, SECRET_API] = ['https://api.example.com', 'https://billing.example.com', 'urn:secret'];

let provider, app, keys;
beforeAll(async () => {
  provider = await startProvider();
  const scopes = [{ name: 'read' }, { name: 'write', groups: ['editors'] }];
  for (const audience of [API, BILLING, SECRET_API]) await provider.services.resources.set({ audience, scopes });
  app = await addDirectApp(provider, { resources: [API, BILLING], deviceFlow: true, web3Token: true });
  keys = createRemoteJWKSet(new URL(app.config.serverMetadata().jwks_uri));
});
afterAll(() => provider.close());

/** Checks a token as RFC 9068 tells an API to. */
async function claimsOf({ access_token }, audience = API) {
  const requiredClaims = ['exp', 'iat', 'jti', 'sub', 'client_id'];
  const checks = { issuer: provider.issuer, audience, typ: 'at+jwt', algorithms: ['RS256'], requiredClaims };
  return (await jwtVerify(access_token, keys, checks)).payload;
}

async function editor() {
  const wallet = ethereumWallet();
  await app.direct(wallet);
  await changeAccount(provider, wallet.id, { groups: ['editors'] });
  return wallet;
}

const FLOWS = {
  browser: (wallet, params) => app.signIn(wallet, params),
  direct: (wallet, params) => app.direct(wallet, params),
  async device(wallet, params) {
    const { device_code, user_code, verification_uri } = await oidc.initiateDeviceAuthorization(app.config, params);
    const visitor = provider.visitor();
    const confirmation = await visitor.submit(await visitor.go(verification_uri), { user_code });
    const attempt = atPage(visitor, await visitor.submit(confirmation, { confirm: 'yes' }));
    await attempt.follow(await attempt.tryWallet(wallet));
    return oidc.genericGrantRequest(app.config, 'urn:ietf:params:oauth:grant-type:device_code', { device_code });
  },
  async web3Token(wallet, params) {
    const { sign } = createRequire(import.meta.url)('web3-token-1.0');
    return (await app.exchange(await sign(wallet.sign, { domain: DOMAIN, request_id: randomUUID() }), params)).body;
  },
};

it('tells the person of an API that is named with none of its scopes, since its token has their groups', async () => {
  const [wallet, visitor] = [await editor(), provider.visitor()];
  await app.signIn(wallet, { scope: 'openid' }, visitor);
  const params = { scope: 'openid', resource: API };
  const { location } = (await app.begin({ ...params, prompt: 'none' }, visitor)).page;
  expect(location.searchParams.get('error')).toBe('consent_required');
  const attempt = await app.begin(params, visitor);
  expect(attempt.page.text).toContain(`Your access to ${API}, and your groups`);
  expect((await claimsOf(await attempt.signIn(wallet))).groups).toEqual(['editors']);
});

describe('a request for an API with no scope that we know', () => {
  it("asks for all of the API's where it has none at all", async () => {
    const attempt = await app.begin({ scope: undefined, resource: API });
    expect(attempt.page.text).toContain(`Your access to ${API} (read, write)`);
    expect((await claimsOf(await attempt.signIn(ethereumWallet()))).scope).toBe('read');
    expect((await claimsOf(await FLOWS.device(ethereumWallet(), { resource: API }))).scope).toBe('read');
  });

  it('is refused before anyone signs where it has others', async () => {
    const { page } = await app.begin({ scope: 'all', resource: API });
    expect(page.location.searchParams.get('error')).toBe('invalid_scope');
  });
});

describe.each(Object.entries(FLOWS))('an API token from the %s flow', (_name, signIn) => {
  const params = { scope: 'openid read write', resource: API };

  it('is a JWT with the wallet, its groups and the scopes that they allow', async () => {
    const wallet = await editor();
    expect(await claimsOf(await signIn(wallet, params))).toMatchObject({
      sub: wallet.id,
      client_id: app.id,
      wallet_address: wallet.address,
      groups: ['editors'],
      scope: 'read write',
    });
  });

  it('lacks a scope that needs a group, and one that was not asked for', async () => {
    const claims = await claimsOf(await signIn(ethereumWallet(), params));
    expect([claims.scope, claims.groups]).toEqual(['read', undefined]);
    expect((await claimsOf(await signIn(await editor(), { ...params, scope: 'openid write' }))).scope).toBe('write');
  });
});

describe.each(['browser', 'direct', 'device'])('a refresh after the %s flow', (flow) => {
  const params = { scope: 'openid offline_access read write', resource: API };

  it('loses a scope with its group', async () => {
    const wallet = await editor();
    const { refresh_token } = await FLOWS[flow](wallet, params);
    expect((await claimsOf(await app.refresh(refresh_token))).scope).toBe('read write');
    await changeAccount(provider, wallet.id, { groups: [] });
    const claims = await claimsOf(await app.refresh(refresh_token));
    expect([claims.scope, claims.groups]).toEqual(['read', undefined]);
  });

  it('cannot reach an API that the sign-in did not name', async () => {
    const { refresh_token } = await FLOWS[flow](ethereumWallet(), params);
    await expect(app.refresh(refresh_token, { resource: BILLING })).rejects.toMatchObject({ error: 'invalid_target' });
  });
});

describe('a resource', () => {
  it.each([SECRET_API, 'https://unknown.example.com'])(
    'such as %s is refused, and costs no signature',
    async (resource) => {
      const proof = await app.prove(ethereumWallet());
      expect((await app.redeem({ ...proof, resource })).body.error).toBe('invalid_target');
      expect((await app.redeem(proof)).status).toBe(200);
      const { page } = await app.begin({ resource });
      expect(page.location.searchParams.get('error')).toBe('invalid_target');
    },
  );

  it('is closed to a refresh once the app may no longer ask for it', async () => {
    const own = await addDirectApp(provider, { resources: [API] });
    const tokens = await own.direct(ethereumWallet(), { scope: 'offline_access read', resource: API });
    await provider.services.clients.update(own.id, { resources: [] });
    await expect(own.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_target' });
  });

  it('can be one of several in a sign-in, each with a token of its own', async () => {
    const request = await app.authorization({ scope: 'openid offline_access read', resource: API });
    request.url.searchParams.append('resource', BILLING);
    const visitor = provider.visitor();
    const redeem = (callback) => request.redeem(callback, { resource: API });
    const tokens = await atPage(visitor, await visitor.go(request.url), redeem).signIn(ethereumWallet());
    expect((await claimsOf(tokens)).aud).toBe(API);
    expect((await claimsOf(await app.refresh(tokens.refresh_token, { resource: BILLING }), BILLING)).aud).toBe(BILLING);
  });

  it('gets a token that can be bound to a DPoP key, and that is no good at userinfo', async () => {
    const DPoP = oidc.getDPoPHandle(app.config, await oidc.randomDPoPKeyPair());
    const params = { scope: 'read', resource: API };
    const bound = await app.direct(ethereumWallet(), params, { DPoP });
    expect((await claimsOf(bound)).cnf).toEqual({ jkt: await DPoP.calculateThumbprint() });
    const { access_token } = await app.direct(ethereumWallet(), params);
    await expect(app.userinfo(access_token)).rejects.toMatchObject({ status: 401 });
  });
});
