import { createRemoteJWKSet, jwtVerify } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startAppServer } from '../support/app-server.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import { startProvider } from '../support/provider.ts';

const HOME = 'http://127.0.0.1:9/';

let provider;
let appServer;
let app;
beforeAll(async () => {
  [provider, appServer] = await Promise.all([startProvider(), startAppServer()]);
  app = await provider.addApp({ backchannelLogoutUri: `${appServer.origin}/logout` });
});
afterAll(async () => {
  appServer.close();
  await provider.close();
});

async function signedIn(params = {}, to = app, at = provider) {
  const [wallet, visitor] = [ethereumWallet(), at.visitor()];
  return { wallet, visitor, tokens: await to.signIn(wallet, params, visitor) };
}
const askToSignOut = (visitor, params = {}) => visitor.go(`/logout?${new URLSearchParams(params)}`);
const signOut = async (visitor, params?) => visitor.submit(await askToSignOut(visitor, params), { logout: 'yes' });
const isSignedIn = async (visitor) =>
  (await app.begin({ prompt: 'none' }, visitor)).page.location.searchParams.has('code');

describe('signing out', () => {
  it('ends the session and its tokens, and returns to the app with its state', async () => {
    const { visitor, tokens } = await signedIn();
    const stolen = provider.visitor();
    stolen.cookies = new Map(visitor.cookies);
    const end = await signOut(visitor, { id_token_hint: tokens.id_token, post_logout_redirect_uri: HOME, state: 's' });
    expect(end.location.href).toBe(`${HOME}?state=s`);
    expect([await isSignedIn(visitor), await isSignedIn(stolen)]).toEqual([false, false]);
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
  });

  it('can leave one app alone, whose tokens end while the session stays', async () => {
    const { visitor, tokens } = await signedIn({ scope: 'openid offline_access' });
    const bound = await app.begin({ prompt: 'none', scope: 'openid' }, visitor);
    const { access_token } = await bound.redeem(bound.page.location);
    await visitor.submit(await askToSignOut(visitor, { client_id: app.id }));
    await expect(app.userinfo(access_token)).rejects.toMatchObject({ status: 401 });
    expect((await app.refresh(tokens.refresh_token)).access_token).toBeTruthy();
    expect((await app.begin({}, visitor)).page.text).toContain('Continue as');
  });

  it("is not done by a form without the page's own token", async () => {
    const { visitor } = await signedIn();
    const answer = await visitor.submit(await askToSignOut(visitor), { logout: 'yes', xsrf: 'guess' });
    expect([answer.status, await isSignedIn(visitor)]).toEqual([400, true]);
  });

  it('leaves a refresh token that was given for offline access', async () => {
    const { wallet, visitor, tokens } = await signedIn({ scope: 'openid offline_access' });
    expect((await signOut(visitor)).text).toContain('You are signed out');
    expect((await app.refresh(tokens.refresh_token)).claims().sub).toBe(wallet.id);
  });

  it("asks first, unless the app shows this person's ID token", async () => {
    const [own, other] = [await signedIn(), await signedIn()];
    const isAutomatic = async (params) => (await askToSignOut(own.visitor, params)).text.includes('press-at-once');
    expect(await isAutomatic({ id_token_hint: own.tokens.id_token })).toBe(true);
    expect(await isAutomatic({ id_token_hint: other.tokens.id_token })).toBe(false);
    expect(await isAutomatic({ client_id: app.id })).toBe(false);
    expect(await isSignedIn(own.visitor)).toBe(true);
  });

  it('returns to an app that names neither itself nor the person, as Ruby does, also when nobody is signed in', async () => {
    for (const visitor of [(await signedIn()).visitor, provider.visitor()]) {
      expect((await signOut(visitor, { post_logout_redirect_uri: HOME })).location.href).toBe(HOME);
    }
  });

  it('never returns to an address that no app has registered', async () => {
    const { visitor } = await signedIn();
    const post_logout_redirect_uri = 'https://other.example/';
    const refusal = await askToSignOut(visitor, { client_id: app.id, post_logout_redirect_uri });
    expect(refusal.text).toContain('--post-logout-redirect-uri');
    expect((await signOut(visitor, { post_logout_redirect_uri })).location).toBeUndefined();
  });

  it('takes a POST', async () => {
    const { visitor } = await signedIn();
    const page = await visitor.postForm('/logout', { client_id: app.id, post_logout_redirect_uri: HOME });
    expect((await visitor.submit(page, { logout: 'yes' })).location.href).toBe(HOME);
  });

  it('stays done when a request that had read the session saves it again', async () => {
    const { wallet, visitor } = await signedIn();
    const { sessions } = provider.services;
    const [session] = await sessions.list(wallet.id);
    await sessions.end(session.uid);
    await sessions.save(visitor.cookies.get('wallet_sso_session /').value, session, Date.now() + 60_000);
    expect(await isSignedIn(visitor)).toBe(false);
  });
});

describe('back-channel logout', () => {
  it('sends the app a logout token for the session', async () => {
    const { wallet, visitor, tokens } = await signedIn();
    await signOut(visitor);
    await outboxSent(provider);
    const token = new URLSearchParams(appServer.requests.at(-1).body).get('logout_token');
    const keys = createRemoteJWKSet(new URL(`${provider.issuer}/jwks`));
    const { payload } = await jwtVerify(token, keys, { issuer: provider.issuer, audience: app.id, typ: 'logout+jwt' });
    expect(payload).toMatchObject({ sub: wallet.id, sid: tokens.claims().sid });
    expect(payload.sid).toBeTruthy();
  });

  it('reaches a private address only where the operator has listed it, and logs the failure', async () => {
    const hosted = await startProvider({ issuer: 'https://id.example' });
    const listener = await hosted.addApp({ backchannelLogoutUri: `${appServer.origin}/private` });
    await signOut((await signedIn({}, listener, hosted)).visitor);
    const warning = { level: 'warn', destination: listener.id, reason: expect.stringMatching(/privateOrigins/) };
    await expect.poll(() => hosted.logs).toContainEqual(expect.objectContaining(warning));
    const wasTold = () => appServer.requests.some(({ url }) => url === '/private');
    expect(wasTold()).toBe(false);
    await hosted.restart({ privateOrigins: [appServer.origin] });
    await outboxSent(hosted);
    expect(wasTold()).toBe(true);
    await hosted.close();
  });
});

describe('with delayLogoutToken, the logout token', () => {
  let own;
  let receiver;
  const apps = {};
  beforeAll(async () => {
    [own, receiver] = await Promise.all([startProvider(), startLogoutReceiver()]);
    apps.delayed = await own.addApp({ backchannelLogoutUri: receiver.uri, delayLogoutToken: true });
    apps.plain = await own.addApp({ backchannelLogoutUri: receiver.uri });
  });
  afterAll(async () => {
    receiver.close();
    await own.close();
  });

  it.each([
    ['waits when the app asks for a sign-out', 'delayed', { logout: 'yes' }, ['delayed']],
    ['waits when the person leaves only that app', 'delayed', {}, ['delayed']],
    ['does not wait when another app asks', 'plain', { logout: 'yes' }, []],
    ['does not wait when no app asks', undefined, { logout: 'yes' }, []],
  ])('%s', async (_, asker, form, expected) => {
    const { wallet, visitor } = await signedIn({}, apps.delayed, own);
    await apps.plain.signIn(wallet, {}, visitor);
    await visitor.submit(await askToSignOut(visitor, asker && { client_id: apps[asker].id }), form);

    const waiting = [];
    for await (const { destination, dueAt, createdAt } of own.services.outbox.list()) {
      if (dueAt === createdAt + 10_000) waiting.push(destination);
    }
    expect(waiting).toEqual(expected.map((name) => apps[name].id));

    own.advance(10_000);
    await outboxSent(own);
    expect(receiver.tokens).toContainEqual(expect.objectContaining({ sub: wallet.id, aud: apps.delayed.id }));
  });
});
