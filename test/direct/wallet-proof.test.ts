import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import * as oidc from 'openid-client';
import { createSiweMessage } from 'viem/siwe';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { dapperIssuer } from '../support/dapper.ts';
import { addDirectApp, changeAccount, DOMAIN, refusal, WALLET_PROOF } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

let provider, flowNode, app;
beforeAll(async () => {
  flowNode = await startFlowNode();
  const smtp = { url: 'smtp://127.0.0.1:9', from: 'id@example.com' };
  provider = await startProvider({ flow: { accessNodes: [flowNode.url] }, smtp, admins: [alice.address] });
  app = await addDirectApp(provider);
});
afterAll(() => Promise.all([provider.close(), flowNode.close()]));

const alice = ethereumWallet();
const inMinutes = (count) => new Date(provider.services.clock() + count * 60_000).toISOString();
const failure = (status, error) => ({ status, body: { error } });

describe('a challenge', () => {
  it("holds the app's own domain, URI, statement, chain, times and resources", async () => {
    const [notBefore, expirationTime] = [inMinutes(1), inMinutes(90)];
    const terms = { uri: `https://${DOMAIN}/login`, statement: 'Hello.', chainId: 10, resources: ['urn:a'] };
    const { body } = await app.challenge({
      wallet: 'ethereum',
      address: alice.address,
      notBefore,
      expirationTime,
      ...terms,
    });
    expect(body).toEqual({
      nonce: body.nonce,
      expiresAt: expirationTime,
      message: createSiweMessage({
        ...terms,
        domain: DOMAIN,
        address: alice.address,
        version: '1',
        nonce: body.nonce,
        issuedAt: new Date(/Issued At: (.*)/.exec(body.message)[1]),
        notBefore: new Date(notBefore),
        expirationTime: new Date(expirationTime),
      }),
    });
  });

  it("gives Flow the app's origin, or the identifier registered for it", async () => {
    const named = await addDirectApp(provider, { flowAppIdentifier: 'My App' });
    expect((await app.challenge({ wallet: 'flow' })).body.appIdentifier).toBe(`https://${DOMAIN}`);
    expect((await named.challenge({ wallet: 'flow', appIdentifier: 'Other' })).body.appIdentifier).toBe('My App');
  });

  it.each([
    [{ domain: 'other.example' }, 'domain_not_registered'],
    [{ domain: `${DOMAIN}:8443` }, 'domain_not_registered'],
    [{ domain: `https://${DOMAIN}` }, 'domain_not_registered'],
    [{ uri: `https://${DOMAIN}.other.example/` }, 'domain_not_registered'],
    [{ uri: `http://${DOMAIN}/` }, 'domain_not_registered'],
    [{ domain: undefined }, 'invalid_request'],
    [{ uri: `https://${DOMAIN}/\nVersion: 1` }, 'invalid_request'],
    [{ expirationTime: 'never' }, 'invalid_request'],
    [{ expirationTime: '2020-01-01T00:00:00Z' }, 'invalid_request'],
    [{ expirationTime: '2999-01-01T00:00:00Z' }, 'invalid_request'],
    [{ notBefore: '2999-01-01T00:00:00Z' }, 'invalid_request'],
    [{ resources: Array(21).fill('urn:a') }, 'invalid_request'],
    [{ wallet: 'bitcoin' }, 'invalid_request'],
  ])('is refused with %j', async (request, error) => {
    expect(await app.challenge({ wallet: 'ethereum', ...request })).toMatchObject(failure(400, error));
  });

  it('is refused for a statement that MetaMask would not recognise, naming the character', async () => {
    const { body } = await app.challenge({ wallet: 'ethereum', statement: 'Café' });
    expect(body).toEqual({ error: 'invalid_statement', error_description: expect.stringContaining("'é'") });
  });
});

describe('the app that asks', () => {
  const ask = (fields, headers = {}) =>
    provider.visitor().postJson('/api/v1/challenges', { wallet: 'ethereum', domain: DOMAIN, ...fields }, headers);

  it('must have direct sign-in turned on', async () => {
    const plain = await addDirectApp(provider, { directSignIn: false });
    expect(await plain.challenge({ wallet: 'ethereum' })).toMatchObject(failure(403, 'unauthorized_client'));
    expect(await plain.redeem(await app.prove(alice))).toMatchObject(failure(400, 'unauthorized_client'));
  });

  it('authenticates with its secret, in the header or the body', async () => {
    expect((await ask({ client_id: app.id, client_secret: app.secret })).status).toBe(200);
    for (const fields of [{}, { client_id: app.id }, { client_id: app.id, client_secret: 'wrong' }]) {
      expect(await ask(fields)).toMatchObject(failure(401, 'invalid_client'));
    }
    const wrong = await ask({}, { authorization: `Basic ${btoa(`${app.id}:wrong`)}` });
    expect([wrong.status, wrong.headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic/)]);
  });

  it('authenticates with a signed assertion, once', async () => {
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const { id } = await addDirectApp(provider, { jwks: { keys: [await exportJWK(publicKey)] } });
    const fields = {
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await new SignJWT({ iss: id, sub: id, aud: provider.issuer, jti: 'one' })
        .setProtectedHeader({ alg: 'ES256' })
        .setExpirationTime('1m')
        .sign(privateKey),
    };
    expect((await ask(fields)).status).toBe(200);
    expect((await ask(fields)).status).toBe(401);
  });

  it('may be a public one, from its own pages and with short challenges', async () => {
    const spa = await addDirectApp(provider, { public: true });
    const origin = `https://${DOMAIN}`;
    const preflight = await provider.visitor().request('/api/v1/challenges', { method: 'OPTIONS' });
    expect(preflight.headers.get('access-control-allow-headers')).toBe('content-type');
    expect((await ask({ client_id: spa.id }, { origin })).headers.get('access-control-allow-origin')).toBe(origin);
    expect((await ask({ client_id: spa.id }, { origin: 'https://other.example' })).status).toBe(403);
    expect((await ask({ client_id: spa.id, expirationTime: inMinutes(90) })).status).toBe(400);
    expect((await spa.direct(alice)).claims().sub).toBe(alice.id);
  });

  it('is limited by address if it is public, and not if it is a back end', async () => {
    const strict = await startProvider({ rateLimit: { scale: 0.01 } });
    onTestFinished(() => strict.close());
    for (const isPublic of [true, false]) {
      const own = await addDirectApp(strict, { public: isPublic });
      const challenges = await Promise.all(Array.from({ length: 25 }, () => own.challenge({ wallet: 'flow' })));
      const proofs = await Promise.all(Array.from({ length: 13 }, () => own.redeem({ wallet: 'flow' })));
      expect([challenges, proofs].map((all) => all.some(({ status }) => status === 429))).toEqual([isPublic, isPublic]);
    }
  });

  it('spends that limit by the size of what it has stored', async () => {
    const strict = await startProvider({ rateLimit: { scale: 0.01 } });
    onTestFinished(() => strict.close());
    const spa = await addDirectApp(strict, { public: true });
    const long = { wallet: 'ethereum', resources: Array(2).fill(`urn:${'a'.repeat(1300)}`) };
    for (let sent = 0; sent < 4; sent++) expect((await spa.challenge(long)).status).toBe(200);
    expect(await spa.challenge(long)).toMatchObject(failure(429, 'rate_limited'));
  });
});

describe('the wallet-proof grant', () => {
  it.each([
    ['Ethereum', ethereumWallet],
    ['Solana', solanaWallet],
    ['Flow', () => flowNode.createWallet()],
  ])("gives the browser flow's claims for %s, and a refresh keeps them", async (_kind, newWallet) => {
    const wallet = newWallet();
    const scope = 'openid profile email offline_access';
    const tokens = await app.direct(wallet, { scope });
    const claims = await app.userinfo((await app.signIn(wallet, { scope })).access_token);
    expect(claims.sub).toBe(wallet.id);
    expect(tokens.claims()).toMatchObject({ ...claims, aud: app.id, auth_time: expect.any(Number) });
    expect(await app.userinfo(tokens.access_token)).toEqual(claims);
    expect((await app.refresh(tokens.refresh_token)).claims()).toMatchObject(claims);
  });

  it('gives no more than the scopes ask for', async () => {
    const tokens = await app.direct(alice, { scope: 'unknown' });
    expect([tokens.scope, tokens.refresh_token, tokens.claims().name]).toEqual(['openid', undefined, undefined]);
  });

  it("takes a message that the app built around a nonce, and not another site's", async () => {
    const { body } = await app.challenge({ wallet: 'ethereum' });
    expect(Object.keys(body)).toEqual(['nonce', 'expiresAt']);
    const send = (domain, uri) => {
      const message = createSiweMessage({
        domain,
        uri,
        address: alice.address,
        chainId: 137,
        version: '1',
        nonce: body.nonce,
      });
      return app.redeem({ wallet: 'ethereum', message, signature: alice.sign(message) });
    };
    expect(await send('other.example', 'http://localhost:3000')).toMatchObject(refusal('message_mismatch'));
    expect((await send(DOMAIN, `https://${DOMAIN}/login`)).status).toBe(200);
  });

  it('takes a proof once, however many arrive together', async () => {
    const proof = await app.prove(ethereumWallet());
    const answers = await Promise.all(Array.from({ length: 10 }, () => app.redeem(proof)));
    expect(answers.map(({ body }) => body.reason).sort()).toEqual([...Array(9).fill('challenge_used'), undefined]);
  });

  it("waits for the challenge's notBefore with a Flow proof, which holds no time of its own", async () => {
    const proof = await app.prove(flowNode.createWallet(), { notBefore: inMinutes(1) });
    expect(await app.redeem(proof)).toMatchObject(refusal('message_not_yet_valid'));
  });

  it('takes it only from the app that asked, even where another has the same domain', async () => {
    const proof = await app.prove(alice);
    expect(await (await addDirectApp(provider)).redeem(proof)).toMatchObject(refusal('challenge_unknown'));
    expect((await app.redeem(proof)).status).toBe(200);
  });

  it.each([
    ['Ethereum', ethereumWallet],
    ['Flow', () => flowNode.createWallet()],
  ])('holds %s to notBefore and expirationTime', async (_kind, newWallet) => {
    const terms = { notBefore: inMinutes(1), expirationTime: inMinutes(3) };
    const [first, second] = [await app.prove(newWallet(), terms), await app.prove(newWallet(), terms)];
    onTestFinished(() => provider.advance(-200_000));
    const early = await app.redeem(first);
    provider.advance(100_000);
    const inTime = await app.redeem(first);
    provider.advance(100_000);
    expect([early, inTime, await app.redeem(second)]).toMatchObject([
      refusal('message_not_yet_valid'),
      { status: 200 },
      refusal('challenge_expired'),
    ]);
  });

  it('makes no account for a wrong signature', async () => {
    const wallet = ethereumWallet();
    const proof = await app.prove(wallet);
    expect(await app.redeem({ ...proof, signature: alice.sign(proof.message) })).toMatchObject(
      refusal('invalid_signature'),
    );
    expect(await provider.services.accounts.find(wallet.id)).toBeUndefined();
  });

  it('answers an outage with 503, and takes the same proof afterwards', async () => {
    const proof = await app.prove(flowNode.createWallet());
    flowNode.fail();
    const during = await app.redeem(proof);
    flowNode.recover();
    expect(during).toMatchObject(failure(503, 'chain_unavailable'));
    expect((await app.redeem(proof)).status).toBe(200);
  });

  it("keeps to the app's kinds of wallet and groups, and to an admin's ban", async () => {
    const club = await addDirectApp(provider, { allowedGroups: ['staff'], wallets: ['ethereum'] });
    const wallet = ethereumWallet();
    expect(await club.challenge({ wallet: 'flow' })).toMatchObject(failure(403, 'wallet_not_allowed'));
    expect(await club.tryDirect(wallet)).toMatchObject(refusal('group_required'));
    await app.direct(wallet);
    await changeAccount(provider, wallet.id, { groups: ['staff'] });
    const tokens = await club.direct(wallet, { scope: 'groups offline_access' });
    expect(tokens.claims().groups).toEqual(['staff']);

    await changeAccount(provider, wallet.id, { disabledAt: 1 });
    expect(await club.tryDirect(wallet)).toMatchObject(refusal('account_disabled'));
    await expect(club.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    await expect(club.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
  });

  it("binds its tokens to a public app's DPoP key", async () => {
    const spa = await addDirectApp(provider, { public: true });
    const DPoP = oidc.getDPoPHandle(spa.config, await oidc.randomDPoPKeyPair());
    const tokens = await spa.direct(alice, { scope: 'offline_access' }, { DPoP });
    expect(tokens.token_type).toBe('dpop');
    expect(await oidc.fetchUserInfo(spa.config, tokens.access_token, alice.id, { DPoP })).toHaveProperty('sub');
    await expect(spa.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    await expect(spa.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    expect(await oidc.refreshTokenGrant(spa.config, tokens.refresh_token, {}, { DPoP })).toHaveProperty('id_token');
  });
});

describe('a direct proof', () => {
  it('starts no session, and is no consent to a silent sign-in', async () => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    const credentials = { grant_type: WALLET_PROOF, client_id: app.id, client_secret: app.secret };
    const answer = await visitor.postForm('/token', { ...credentials, ...(await app.prove(wallet)) });
    expect([answer.status, visitor.cookies.size]).toEqual([200, 0]);

    await (await provider.addApp()).signIn(wallet, {}, visitor);
    const { page } = await app.begin({ prompt: 'none', scope: 'openid' }, visitor);
    expect(page.location.searchParams.get('error')).toBe('consent_required');
  });

  it.each([
    ['Ethereum', ethereumWallet],
    ['Flow', () => flowNode.createWallet()],
  ])("is kept apart from the sign-in page's, for an app on the provider's own origin: %s", async (_kind, newWallet) => {
    const twin = await addDirectApp(provider, { origins: [provider.issuer] });
    const wallet = newWallet();
    const attempt = await twin.begin();
    const direct = await twin.prove(wallet, { domain: new URL(provider.issuer).host });
    expect(await attempt.call('verify', direct)).toMatchObject(failure(400, 'challenge_unknown'));

    const { proof, ...ofPage } = await attempt.prove(wallet);
    expect(await twin.redeem({ ...ofPage, proof: JSON.stringify(proof ?? '') })).toMatchObject(
      refusal('challenge_unknown'),
    );
  });

  it.each(['/account', '/admin/sign-in'])(
    "does not open %s, though it is an admin's and names our domain",
    async (path) => {
      const twin = await addDirectApp(provider, { origins: [provider.issuer] });
      const visitor = provider.visitor();
      await visitor.go(path);
      const own = await alice.prove(async (request) => (await visitor.postJson(`${path}/challenge`, request)).body);
      const direct = await twin.prove(alice, { domain: new URL(provider.issuer).host });
      expect(await visitor.postJson(`${path}/verify`, direct)).toMatchObject(failure(400, 'challenge_unknown'));
      expect((await visitor.postJson(`${path}/verify`, own)).status).toBe(200);
    },
  );

  async function withEmail() {
    const wallet = ethereumWallet();
    const email = `${wallet.address.toLowerCase()}@example.com`;
    await app.direct(wallet);
    await provider.services.emails.set(wallet.id, email, 'code');
    return { wallet, email };
  }
  const emailAt = async (own, wallet) => (await own.direct(wallet, { scope: 'email' })).claims().email;

  it('releases a real email only to an app that the person gave it to, until they disconnect it', async () => {
    const { wallet, email } = await withEmail();
    const other = await addDirectApp(provider);
    await app.signIn(wallet);
    expect(await emailAt(app, wallet)).toBe(email);
    expect(await emailAt(other, wallet)).toMatch(/@wallet\.invalid$/);
    await provider.services.signOut.client(wallet.id, app.id);
    expect(await emailAt(app, wallet)).toBeUndefined();
  });

  it('is refused by an app that requires an email, until the person has given it one on the page', async () => {
    const { wallet, email } = await withEmail();
    const shop = await addDirectApp(provider, { email: 'require' });
    expect(await shop.tryDirect(wallet, { scope: 'email' })).toMatchObject(refusal('email_unavailable'));
    await shop.signIn(wallet);
    expect(await emailAt(shop, wallet)).toBe(email);
  });

  it('lists linked wallets only after consent on the page', async () => {
    const wallet = ethereumWallet();
    const before = await app.direct(wallet, { scope: 'wallets offline_access' });
    expect(before.claims()).not.toHaveProperty('wallets');
    expect(await app.userinfo(before.access_token)).not.toHaveProperty('wallets');
    expect((await app.refresh(before.refresh_token)).claims()).not.toHaveProperty('wallets');
    await app.signIn(wallet, { scope: 'openid wallets' });
    expect((await app.direct(wallet, { scope: 'wallets' })).claims().wallets).toEqual([wallet.id]);
  });

  it('may bring a Dapper token, whose name is released and whose email is not', async () => {
    const dapper = await dapperIssuer();
    writeFileSync(join(provider.home, 'dapp.key'), dapper.appKey.privateKeyPem);
    const trust = { privateKeyFile: 'dapp.key', signingKeyThumbprints: [dapper.thumbprint] };
    await provider.restart({ flow: { accessNodes: [flowNode.url], dapper: trust } });
    const openIdToken = await dapper.token({
      preferred_username: 'dana',
      email: 'dana@example.com',
      email_verified: true,
    });
    const tokens = await app.direct(flowNode.createWallet({ openIdToken }), { scope: 'profile email' });
    expect(tokens.claims()).toMatchObject({
      preferred_username: 'dana',
      email: expect.stringMatching(/@wallet\.invalid$/),
    });
  });
});
