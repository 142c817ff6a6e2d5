import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { SECOND } from '../../src/lib/clock.ts';
import { accountPage } from '../support/account-page.ts';
import { atPage, REDIRECT_URI } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const OTHER_URI = 'https://blog.example.com/callback';

let provider;
let app;
beforeAll(async () => {
  provider = await startProvider({ issuer: 'https://id.example.com' });
  app = await provider.addApp({ deviceFlow: true });
});
afterAll(() => provider.close());

const failure = ({ status, body }) => [status, body.error];
const expectOver = (answer) => expect(answer).toMatchObject({ status: 400, location: undefined });
const sessionCookieOf = (visitor) => visitor.cookies.get('__Host-wallet_sso_session /').value;

describe('a sign-in whose cookies a neighbouring host planted in another browser', () => {
  /** Such a host can set any cookie but those whose names start with `__Host-`. */
  function plant({ visitor: from }, to = provider.visitor()) {
    for (const [key, cookie] of from.cookies) if (!key.startsWith('__Host-')) to.cookies.set(key, cookie);
    return to;
  }
  const openIn = async (visitor, { page, redeem }) => atPage(visitor, await visitor.go(page.url), redeem);

  async function handOff(at, wallet) {
    const phone = provider.visitor();
    const { link } = (await at.call('hand-off', {})).body;
    return at.call('hand-off/finish', (await atPage(phone, await phone.go(link)).tryWallet(wallet)).body);
  }

  async function beginOnDevice() {
    const { user_code } = await oidc.initiateDeviceAuthorization(app.config, { scope: 'openid' });
    const visitor = provider.visitor();
    return atPage(visitor, await visitor.submit(await visitor.submit(await visitor.go('/device'), { user_code })));
  }

  it.each([
    ['on the page', () => app.begin(), (at, wallet) => at.tryWallet(wallet)],
    ['by a hand-off', () => app.begin(), handOff],
  ])('gives its planter no session for a signature made there %s', async (_name, begin, sign) => {
    const [planter, wallet] = [await begin(), ethereumWallet()];
    expectOver(await planter.follow(await sign(await openIn(plant(planter), planter), wallet)));
    expect(await provider.services.sessions.list(wallet.id)).toEqual([]);
  });

  it("shows nothing of its planter's device there, and takes no signature for it", async () => {
    const planter = await beginOnDevice();
    const victim = plant(planter);
    await victim.go('/account');
    const at = await openIn(victim, planter);
    expectOver(at.page);
    for (const route of ['challenge', 'verify', 'hand-off']) {
      expect(failure(await at.call(route, { wallet: 'flow' }))).toEqual([400, 'interaction_expired']);
    }
  });

  it("does not connect its planter's device to the session there", async () => {
    const [planter, wallet, victim] = [await beginOnDevice(), ethereumWallet(), provider.visitor()];
    await app.signIn(wallet, {}, victim);
    plant(planter, victim);
    const resumed = await victim.go(planter.page.url.href.replace('/interaction/', '/device/'));
    expectOver(resumed);
    expect(resumed.text).not.toContain('Continue as');
    const answer = await atPage(victim, planter.page).call('continue', { walletId: wallet.id });
    expect(failure(answer)).toEqual([400, 'interaction_expired']);
    expect((await planter.follow(await planter.tryWallet(ethereumWallet()))).text).toContain('is connected');
  });

  it('could not pass for an ordinary one, since each page and message names the device', async () => {
    const [desk, visitor] = [await beginOnDevice(), provider.visitor()];
    const phone = atPage(visitor, await visitor.go((await desk.call('hand-off', {})).body.link));
    for (const at of [desk, phone]) {
      expect(at.page.text).toContain('<h1>Connect a device to <bdi>Blog');
      expect((await at.prove(ethereumWallet())).message).toContain('Connect a device to Blog');
    }
  });

  it('is all that can be planted: every other cookie is for this host alone', async () => {
    const at = await app.begin();
    await at.signIn(ethereumWallet());
    for (const path of ['/account', '/admin/sign-in', '/device', '/logout']) await at.visitor.go(path);
    const names = [...at.visitor.cookies.values()].map(({ name }) => name);
    expect(names.filter((name) => !/^__Host-|_(interaction|resume)(\.sig)?$/.test(name))).toEqual([]);
    expect(names).toContain('__Host-wallet_sso_app');
  });

  it('does not let its planter answer the email page', async () => {
    const planter = await app.begin();
    const victim = await openIn(plant(planter), planter);
    await victim.tryWallet(ethereumWallet(), { addEmail: true });
    expect(failure(await planter.call('email/skip', {}))).toEqual([401, 'login_required']);
    expect((await victim.call('email/skip', {})).status).toBe(200);
  });

  it("does not sign that browser in to the planter's account", async () => {
    const planter = await app.begin();
    const { redirectTo } = (await planter.tryWallet(ethereumWallet())).body;
    const victim = plant(planter);
    expectOver(await victim.go(redirectTo));
    expect(await accountPage(victim).isSignedIn()).toBe(false);
  });
});

describe('a sign-in that is open while its app', () => {
  const CHANGES = {
    'loses that redirect URI': ({ id }) => provider.services.clients.update(id, { redirectUris: [OTHER_URI] }),
    async 'is removed and registered again'({ id }) {
      await provider.services.clients.remove(id);
      await provider.addApp({ id, public: true });
    },
  };

  it.each(Object.entries(CHANGES))('%s is over, signed or not', async (_name, change) => {
    const changing = await provider.addApp({ redirectUris: [REDIRECT_URI, OTHER_URI] });
    const [unsigned, signed] = [await changing.begin(), await changing.begin()];
    const answer = await signed.tryWallet(ethereumWallet());
    await change(changing);
    expectOver(await signed.follow(answer));
    expect(failure(await unsigned.call('challenge', { wallet: 'flow' }))).toEqual([400, 'interaction_expired']);
    expectOver(await unsigned.visitor.go(unsigned.page.url.href.replace('/interaction/', '/authorize/')));
  });
});

describe('a session', () => {
  it('takes with it an email page that it opened, when it ends', async () => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    await app.signIn(wallet, { scope: 'openid' }, visitor);
    const attempt = await app.begin({}, visitor);
    const { redirectTo } = (await attempt.call('continue', { walletId: wallet.id, addEmail: true })).body;
    expect((await visitor.request(redirectTo)).status).toBe(200);
    await provider.services.signOut.browser((await provider.services.sessions.list(wallet.id))[0]);
    for (const route of ['send', 'skip']) {
      expect(failure(await attempt.call(`email/${route}`, { email: 'a@example.com' }))).toEqual([
        401,
        'login_required',
      ]);
    }
  });

  it('ends sessionTtl after its signature, however lately it was used', async () => {
    const visitor = provider.visitor();
    await app.signIn(ethereumWallet(), {}, visitor);
    const errorAfter = async (seconds) => {
      provider.advance(seconds * SECOND);
      return (await app.begin({ prompt: 'none' }, visitor)).page.location.searchParams.get('error');
    };
    const { sessionTtl } = provider.services.settings;
    const errors = [await errorAfter(sessionTtl - 100), await errorAfter(100)];
    provider.advance(-sessionTtl * SECOND);
    expect(errors).toEqual([null, 'login_required']);
  });

  it('keeps an app that signed in while another request held an older copy of it', async () => {
    const [wallet, visitor, other] = [ethereumWallet(), provider.visitor(), await provider.addApp()];
    await app.signIn(wallet, {}, visitor);
    const older = await (await provider.services.providers.any()).Session.find(sessionCookieOf(visitor));
    const tokens = await other.signIn(wallet, {}, visitor);
    await Object.assign(older, { jti: sessionCookieOf(visitor) }).persist();
    expect((await other.userinfo(tokens.access_token)).sub).toBe(wallet.id);
  });
});

describe('a device code', () => {
  async function newCode() {
    const { device_code } = await oidc.initiateDeviceAuthorization(app.config, { scope: 'openid' });
    const { DeviceCode } = await provider.services.providers.any();
    return { DeviceCode, read: () => DeviceCode.find(device_code) };
  }

  it('keeps its user code when another device draws the same', async () => {
    const { DeviceCode, read } = await newCode();
    const { userCode, jti } = await read();
    await expect(new DeviceCode({ clientId: app.id, userCode }).save()).rejects.toThrow('temporarily_unavailable');
    expect((await DeviceCode.findByUserCode(userCode)).jti).toBe(jti);
  });

  it('stays with the first of two people who answer it at once', async () => {
    const { read } = await newCode();
    const [first, second] = [await read(), await read()];
    await Object.assign(first, { accountId: 'first' }).save();
    await expect(Object.assign(second, { accountId: 'second' }).save()).rejects.toThrow('invalid_request');
    expect((await read()).accountId).toBe('first');
  });
});

describe('a public app on loopback, where any program can listen', () => {
  it('never signs in silently, unlike one on https', async () => {
    const native = await provider.addApp({ public: true, redirectUris: [REDIRECT_URI, OTHER_URI] });
    const visitor = provider.visitor();
    await native.signIn(ethereumWallet(), {}, visitor);
    const errorAt = async (redirect_uri) =>
      (await native.begin({ prompt: 'none', redirect_uri }, visitor)).page.location.searchParams.get('error');
    expect(await errorAt(REDIRECT_URI)).toBe('interaction_required');
    expect(await errorAt(OTHER_URI)).toBeNull();
  });
});
