import { hash } from 'node:crypto';
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { SECOND } from '../../src/lib/clock.ts';
import { atPage, connectApp, REDIRECT_URI } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let app;
let publicApp;
beforeAll(async () => {
  provider = await startProvider();
  app = await provider.addApp();
  publicApp = await provider.addApp({ public: true, deviceFlow: true, origins: ['https://spa.example'] });
});
afterAll(() => provider.close());

const OFFLINE = { scope: 'openid profile email offline_access' };
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const times = (count, work) => Promise.all(Array.from({ length: count }, work));
const errorAt = ({ page }) => page.location?.searchParams.get('error');
const invalidGrant = { error: 'invalid_grant' };

async function signedIn(to = app, params = {}) {
  const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
  return { wallet, visitor, tokens: await to.signIn(wallet, params, visitor) };
}

/** The form with which the app would redeem a fresh code. */
async function codeForm(to = app, params = {}) {
  const attempt = await to.begin(params);
  const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
  const code = location.searchParams.get('code');
  return { grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI, code_verifier: attempt.verifier };
}

describe('discovery', () => {
  it('lists only what works, also at the RFC 8414 path', async () => {
    const metadata = app.config.serverMetadata();
    expect(metadata).toMatchObject({
      response_types_supported: ['code'],
      id_token_signing_alg_values_supported: ['RS256'],
      code_challenge_methods_supported: ['S256'],
      token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'],
    });
    expect(JSON.stringify(metadata)).not.toMatch(/HS256|implicit|registration_endpoint/);
    for (const path of ['/.well-known/oauth-authorization-server', '//.well-known/openid-configuration']) {
      expect(await (await fetch(provider.issuer + path)).json()).toEqual(JSON.parse(JSON.stringify(metadata)));
    }
  });
});

describe('the authorization endpoint', () => {
  it.each([
    ['PKCE with no state', { state: undefined }],
    ['state with no PKCE and no nonce', NO_PKCE],
    ['a nonce', { nonce: 'n-0S6_WzA2Mj' }],
  ])('accepts %s from an app with a secret', async (_name, params) => {
    const { wallet, tokens } = await signedIn(app, params);
    expect(tokens.claims().sub).toBe(wallet.id);
  });

  it('requires S256 PKCE of a public app', async () => {
    expect(errorAt(await publicApp.begin(NO_PKCE))).toBe('invalid_request');
    expect(errorAt(await publicApp.begin({ code_challenge_method: 'plain' }))).toBe('invalid_request');
  });

  it.each(['id_token', 'token', 'code id_token'])('has no response_type=%s', async (response_type) => {
    const { page } = await app.begin({ response_type, nonce: 'n' });
    expect(page.location.hash).toContain('error=unsupported_response_type');
  });

  it('says at once that the scope lacks openid', async () => {
    const { page } = await app.begin({ scope: 'user:email' });
    expect(page.location.searchParams.get('error_description')).toContain('Add openid');
  });

  it.each([`${REDIRECT_URI}/`, 'http://localhost:9/callback', 'https://127.0.0.1:9/callback'])(
    'shows what was sent and what to register for %s, and does not redirect',
    async (redirect_uri) => {
      const { page } = await app.begin({ redirect_uri });
      expect([page.status, page.location]).toEqual([400, undefined]);
      expect(page.text).toContain(`clients update ${app.id} --redirect-uri &#39;${redirect_uri}&#39;`);
    },
  );

  it('keeps a redirect_uri text, in the page and in the command to paste', async () => {
    const { page } = await app.begin({ redirect_uri: "https://a.example/<script>';rm x;'" });
    expect(page.text).not.toContain('<script>');
    expect(page.text).toContain('&lt;script&gt;%27;rm%20x;%27&#39;');
  });

  it('explains an unknown app and a disabled one', async () => {
    expect((await provider.visitor().go('/authorize?client_id=nobody')).text).toContain('not registered here');
    const disabled = await provider.addApp({ name: 'Old', disabled: true });
    expect((await disabled.begin()).page.text).toContain('Old has been turned off');
  });

  it('takes a POST', async () => {
    const { url, redeem } = await app.authorization();
    const visitor = provider.visitor();
    const page = await visitor.postForm('/authorize', url.searchParams);
    const wallet = ethereumWallet();
    expect((await atPage(visitor, page, redeem).signIn(wallet)).claims().sub).toBe(wallet.id);
  });

  it('answers by form_post, with a script that the policy of the page allows', async () => {
    const attempt = await app.begin({ response_mode: 'form_post' });
    const { text, headers } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
    expect(text).toContain(`action="${REDIRECT_URI}"`);
    expect(text).toMatch(/name="code" value="[\w-]+"/);
    const script = /<script>(.*?)<\/script>/s.exec(text)[1];
    expect(headers.get('content-security-policy')).toContain(`'sha256-${hash('sha256', script, 'base64')}'`);
  });

  it('lets a native app use its own scheme, and any port on loopback', async () => {
    const native = await provider.addApp({
      public: true,
      redirectUris: ['com.example.app:/cb', 'http://127.0.0.1/cb'],
    });
    for (const redirect_uri of ['com.example.app:/cb', 'http://127.0.0.1:50123/cb']) {
      const attempt = await native.begin({ redirect_uri });
      const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
      const form = { code: location.searchParams.get('code'), code_verifier: attempt.verifier, redirect_uri };
      expect((await native.post('/token', { grant_type: 'authorization_code', ...form })).status).toBe(200);
    }
    for (const redirect_uri of ['http://127.0.0.1:50123/other', 'http://127.0.0.1:1@other.example/cb']) {
      expect((await native.begin({ redirect_uri })).page.status).toBe(400);
    }
  });

  it("never signs in silently to a public app's own scheme, which another program can claim", async () => {
    const native = await provider.addApp({ public: true, silentSignIn: true, redirectUris: ['myapp://cb'] });
    const attempt = await native.begin();
    await attempt.follow(await attempt.tryWallet(ethereumWallet()));
    expect(errorAt(await native.begin({ prompt: 'none' }, attempt.visitor))).toBe('interaction_required');
  });
});

describe('prompts and hints', () => {
  it('answers prompt=none with a code, or with what is missing', async () => {
    const { wallet, visitor } = await signedIn();
    const silent = await app.begin({ prompt: 'none' }, visitor);
    expect((await silent.redeem(silent.page.location)).claims().sub).toBe(wallet.id);
    expect(errorAt(await app.begin({ prompt: 'none' }))).toBe('login_required');
    expect(errorAt(await publicApp.begin({ prompt: 'none' }, visitor))).toBe('consent_required');
    expect(errorAt(await app.begin({ prompt: 'none', scope: 'openid offline_access' }, visitor))).toBe(
      'consent_required',
    );
  });

  it.each([{ prompt: 'login' }, { max_age: '0' }])('demands a new signature for %o', async (params) => {
    const { wallet, visitor } = await signedIn();
    const attempt = await app.begin(params, visitor);
    expect(attempt.page.text).not.toContain('Continue as');
    expect((await attempt.call('continue', { walletId: wallet.id })).status).toBe(401);
    expect((await attempt.signIn(wallet)).claims().sub).toBe(wallet.id);
  });

  it('demands one when the last is older than max_age, and not before', async () => {
    provider.advance(-100 * SECOND);
    const { wallet, visitor, tokens } = await signedIn();
    provider.advance(100 * SECOND);
    expect((await app.begin({ max_age: '500' }, visitor)).page.text).toContain('Continue as');
    const attempt = await app.begin({ max_age: '50' }, visitor);
    expect((await attempt.call('continue', { walletId: wallet.id })).status).toBe(401);
    expect((await attempt.signIn(wallet)).claims().auth_time).toBeGreaterThan(tokens.claims().auth_time + 50);
  });

  it.each(['consent', 'select_account'])('shows the page for prompt=%s, even for a silent app', async (prompt) => {
    const silent = await provider.addApp({ silentSignIn: true });
    const { wallet, visitor } = await signedIn(silent);
    const attempt = await silent.begin({ prompt }, visitor);
    expect((await attempt.finish(await attempt.call('continue', { walletId: wallet.id }))).claims().sub).toBe(
      wallet.id,
    );
  });

  it('gives a code only for the person of an id_token_hint', async () => {
    const [own, other] = [await signedIn(), await signedIn()];
    const id_token_hint = own.tokens.id_token;
    expect(errorAt(await app.begin({ prompt: 'none', id_token_hint }, own.visitor))).toBeNull();
    expect(errorAt(await app.begin({ prompt: 'none', id_token_hint }, other.visitor))).toBe('login_required');
    await expect(app.signIn(other.wallet, { id_token_hint })).rejects.toMatchObject({ error: 'login_required' });
  });

  it('shows a login_hint, and does not go on silently as another wallet', async () => {
    const { wallet, visitor } = await signedIn();
    const other = ethereumWallet().address;
    expect(errorAt(await app.begin({ prompt: 'none', login_hint: wallet.address.toLowerCase() }, visitor))).toBeNull();
    expect(errorAt(await app.begin({ prompt: 'none', login_hint: other }, visitor))).toBe('login_required');
    expect((await app.begin({ login_hint: other }, visitor)).page.text).toContain(
      `asks you to use the wallet ${other.slice(0, 6)}`,
    );
  });
});

describe('the token endpoint', () => {
  it('redeems a code once in twenty tries at once', async () => {
    const form = await codeForm();
    const answers = await times(20, () => app.post('/token', form));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
    expect(answers.filter(({ body }) => body.error === 'invalid_grant')).toHaveLength(19);
  });

  it('lets one of two requests that have both read a code use it up', async () => {
    const { code } = await codeForm();
    const { AuthorizationCode } = await provider.services.providers.any();
    const read = await times(2, () => AuthorizationCode.find(code));
    const results = await Promise.allSettled(read.map((one) => one.consume()));
    expect(results.map(({ reason }) => reason?.error ?? 'ok').sort()).toEqual(['invalid_grant', 'ok']);
  });

  it("revokes a code's tokens when it comes again", async () => {
    const form = await codeForm(app, OFFLINE);
    const { body } = await app.post('/token', form);
    await app.post('/token', form);
    await expect(app.userinfo(body.access_token)).rejects.toMatchObject({ status: 401 });
    await expect(app.refresh(body.refresh_token)).rejects.toMatchObject(invalidGrant);
  });

  it('honours PKCE from an app with a secret, and refuses the code to another app', async () => {
    const form = await codeForm();
    expect((await app.post('/token', { ...form, code_verifier: 'x'.repeat(43) })).body).toMatchObject(invalidGrant);
    expect((await (await provider.addApp()).post('/token', form)).body).toMatchObject(invalidGrant);
  });

  it('takes the secret by Basic, also with client_id in the body, and by POST', async () => {
    expect((await app.post('/token', { ...(await codeForm()), client_id: app.id })).status).toBe(200);
    const byPost = await connectApp({ ...app, issuer: provider.issuer, auth: oidc.ClientSecretPost(app.secret) });
    expect((await signedIn(byPost)).tokens.access_token).toBeTruthy();
  });

  it.each(['wrong-secret', 'kept as a hash', ''])('refuses the secret "%s"', async (secret) => {
    const impostor = await connectApp({ issuer: provider.issuer, id: app.id, secret });
    expect(await impostor.post('/token', await codeForm())).toMatchObject({
      status: 401,
      body: { error: 'invalid_client' },
    });
  });

  it('authenticates by private_key_jwt, each assertion once even in a race', async () => {
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const keyed = await provider.addApp({
      jwks: { keys: [await exportJWK(publicKey)] },
      auth: oidc.PrivateKeyJwt(privateKey),
    });
    expect(keyed.secret).toBeUndefined();
    const { tokens } = await signedIn(keyed, OFFLINE);
    const client_assertion = await new SignJWT({ iss: keyed.id, sub: keyed.id, aud: provider.issuer, jti: 'once' })
      .setProtectedHeader({ alg: 'ES256' })
      .setExpirationTime('1m')
      .sign(privateKey);
    const form = {
      grant_type: 'refresh_token',
      refresh_token: tokens.refresh_token,
      client_assertion,
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    };
    const answers = await times(8, () => keyed.post('/token', form));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
  });

  it('refuses an assertion that lasts over an hour, since each is remembered until it expires', async () => {
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const keyed = await provider.addApp({ jwks: { keys: [await exportJWK(publicKey)] } });
    const statusFor = async (life) => {
      const client_assertion = await new SignJWT({ iss: keyed.id, sub: keyed.id, aud: provider.issuer, jti: life })
        .setProtectedHeader({ alg: 'ES256' })
        .setExpirationTime(life)
        .sign(privateKey);
      const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
      return (await keyed.post('/introspect', { token: 'none', client_assertion, client_assertion_type })).status;
    };
    expect([await statusFor('1h'), await statusFor('2h')]).toEqual([200, 401]);
  });

  it('binds tokens to a DPoP key', async () => {
    const DPoP = oidc.getDPoPHandle(publicApp.config, await oidc.randomDPoPKeyPair());
    const attempt = await publicApp.begin(OFFLINE);
    const wallet = ethereumWallet();
    const tokens = await attempt.redeem((await attempt.follow(await attempt.tryWallet(wallet))).location, {}, { DPoP });
    expect(tokens.token_type).toBe('dpop');
    expect(await oidc.fetchUserInfo(publicApp.config, tokens.access_token, wallet.id, { DPoP })).toBeTruthy();
    await expect(publicApp.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    await expect(publicApp.refresh(tokens.refresh_token)).rejects.toMatchObject(invalidGrant);
  });

  it('gives no caller an app that it could change for the next', async () => {
    const client = await provider.services.clients.get(app.id);
    expect(() => client.redirectUris.push('https://other.example/')).toThrow(TypeError);
    expect(() => Object.assign(client.secrets[0], { hash: '' })).toThrow(TypeError);
  });

  it('answers across origins only for those that the app has registered', async () => {
    const allowed = async (origin) =>
      (await publicApp.post('/token', await codeForm(publicApp), { origin })).headers.get(
        'access-control-allow-origin',
      );
    expect(await allowed('https://spa.example')).toBe('https://spa.example');
    expect(await allowed('http://127.0.0.1:9')).toBe('http://127.0.0.1:9');
    expect(await allowed('https://other.example')).toBeNull();
  });

  it("follows the app's token lifetimes", async () => {
    const brief = await provider.addApp({ accessTokenTtl: 60, idTokenTtl: 120, refreshTokenTtl: 180 });
    const { tokens } = await signedIn(brief, OFFLINE);
    const { exp, iat } = await brief.introspect(tokens.refresh_token);
    expect([tokens.expires_in, tokens.claims().exp - tokens.claims().iat, exp - iat]).toEqual([60, 120, 180]);
  });
});

describe('refresh tokens', () => {
  it('come with offline_access, without prompt=consent, and keep the claims', async () => {
    const attempt = await app.begin(OFFLINE);
    expect(attempt.page.text).toContain('while you are away');
    const tokens = await attempt.signIn(ethereumWallet());
    const { iat, exp, at_hash, ...claims } = tokens.claims();
    const refreshed = await app.refresh(tokens.refresh_token);
    expect(refreshed.claims()).toMatchObject(claims);
    expect(refreshed.refresh_token).toBe(tokens.refresh_token);
    expect((await signedIn()).tokens.refresh_token).toBeUndefined();
  });

  it('live no longer for being rotated', async () => {
    const spa = await provider.addApp({ public: true, refreshTokenTtl: 600 });
    const { refresh_token } = (await signedIn(spa, OFFLINE)).tokens;
    const { exp } = await spa.introspect(refresh_token);
    // As if the token were old: a new one would now last much longer than what is left of it.
    await provider.services.clients.update(spa.id, { refreshTokenTtl: 6000 });
    const rotated = await spa.introspect((await spa.refresh(refresh_token)).refresh_token);
    expect(rotated.exp).toBeLessThanOrEqual(exp + 1);
  });

  it('rotate for a public app: parallel refreshes all work, and a later reuse revokes the grant', async () => {
    const { refresh_token } = (await signedIn(publicApp, OFFLINE)).tokens;
    const parallel = await times(5, () => publicApp.refresh(refresh_token));
    expect(parallel.map((tokens) => tokens.refresh_token)).not.toContain(refresh_token);
    const newest = await publicApp.refresh(parallel[0].refresh_token);
    provider.advance(10 * SECOND);
    await expect(publicApp.refresh(refresh_token)).rejects.toMatchObject(invalidGrant);
    provider.advance(-10 * SECOND);
    await expect(publicApp.refresh(newest.refresh_token)).rejects.toMatchObject(invalidGrant);
    await expect(publicApp.userinfo(newest.access_token)).rejects.toMatchObject({ status: 401 });
  });
});

describe('revocation and introspection', () => {
  it("work on an app's own tokens only", async () => {
    const { wallet, tokens } = await signedIn(app, OFFLINE);
    const other = await provider.addApp();
    expect(await other.introspect(tokens.access_token)).toEqual({ active: false });
    await other.post('/revoke', { token: tokens.refresh_token });
    expect(await app.introspect(tokens.access_token)).toMatchObject({ active: true, sub: wallet.id });
    await app.post('/revoke', { token: tokens.refresh_token });
    expect(await app.introspect(tokens.access_token)).toEqual({ active: false });
    await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject(invalidGrant);
  });

  it('revoke an access token alone', async () => {
    const { tokens } = await signedIn(app, OFFLINE);
    await app.post('/revoke', { token: tokens.access_token });
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    expect((await app.refresh(tokens.refresh_token)).access_token).toBeTruthy();
  });

  it('leave a grant revoked when a sign-in that had read it saves it again', async () => {
    const { tokens } = await signedIn(app, OFFLINE);
    const { Grant, RefreshToken } = await provider.services.providers.current();
    const grant = await Grant.find((await RefreshToken.find(tokens.refresh_token)).grantId);
    await app.post('/revoke', { token: tokens.refresh_token });
    await grant.save();
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
  });
});

describe('a pushed request', () => {
  it('signs in once, and keeps offline_access', async () => {
    const { sent, redeem } = await app.authorization(OFFLINE);
    const url = await oidc.buildAuthorizationUrlWithPAR(app.config, sent);
    const visitor = provider.visitor();
    const tokens = await atPage(visitor, await visitor.go(url), redeem).signIn(ethereumWallet());
    expect(tokens.refresh_token).toBeTruthy();
    expect((await provider.visitor().go(url)).text).toContain('invalid_request_uri');
  });
});

describe('the device flow', () => {
  const start = (to = publicApp) => oidc.initiateDeviceAuthorization(to.config, OFFLINE);
  const poll = ({ device_code }, to = publicApp) =>
    to.post('/token', { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code });
  const enterCode = async (visitor, user_code) => visitor.submit(await visitor.go('/device'), { user_code });

  it('gives the device tokens once, after the person has confirmed its code and signed', async () => {
    const [device, visitor, wallet] = [await start(), provider.visitor(), ethereumWallet()];
    const confirmation = await enterCode(visitor, device.user_code.toLowerCase());
    expect(confirmation.text).toContain(device.user_code);
    expect(confirmation.text).toContain('alt="A QR code');
    const page = atPage(visitor, await visitor.submit(confirmation));
    expect((await poll(device)).body.error).toBe('authorization_pending');
    expect((await page.follow(await page.tryWallet(wallet))).text).toContain('Blog is connected');
    const winners = (await times(5, () => poll(device))).filter(({ status }) => status === 200);
    expect(winners).toHaveLength(1);
    expect(decodeJwt(winners[0].body.id_token).wallet_address).toBe(wallet.address);
    expect(winners[0].body.refresh_token).toBeTruthy();
  });

  it('always shows the sign-in page, even for a silent app that has consent', async () => {
    const silent = await provider.addApp({ deviceFlow: true, silentSignIn: true });
    const { visitor } = await signedIn(silent, OFFLINE);
    const device = await start(silent);
    expect((await visitor.submit(await enterCode(visitor, device.user_code))).text).toContain('Continue as');
    expect((await poll(device, silent)).body.error).toBe('authorization_pending');
  });

  it('tells the person of a wrong code, and the device of a refusal', async () => {
    const [device, visitor] = [await start(), provider.visitor()];
    expect((await enterCode(visitor, 'BBBB-BBBB')).text).toContain('That code is not right');
    await visitor.submit(await enterCode(visitor, device.user_code), { abort: 'yes' });
    expect((await poll(device)).body.error).toBe('access_denied');
  });

  it('leads a browser whose session is gone back to the page for the code', async () => {
    const form = await provider.visitor().go('/device');
    const answer = await provider.visitor().submit(form, { user_code: (await start()).user_code });
    expect(answer).toMatchObject({ status: 400, text: expect.stringContaining('href="/device"') });
  });

  it('is off until the app has it', async () => {
    await expect(start(app)).rejects.toMatchObject({ status: 400 });
  });
});
