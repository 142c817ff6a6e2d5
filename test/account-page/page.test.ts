import { randomUUID } from 'node:crypto';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { accountPage, openAccount } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { startAppServer } from '../support/app-server.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent } from '../support/logouts.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const FIREFOX = 'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0';
const OFFLINE = { scope: 'openid email offline_access' };

let provider;
let allRoutes;
let app;
let smtp;
let appServer;
beforeAll(async () => {
  [smtp, appServer] = await Promise.all([startSmtpServer(), startAppServer()]);
  // Under https and a path, where cookies and links are easiest to get wrong.
  provider = await startProvider({
    issuer: 'https://id.example.com/sso',
    smtp: { url: smtp.url, from: 'id@example.com' },
    privateOrigins: [appServer.origin],
  });
  allRoutes = await provider.routes();
  app = await provider.addApp({ name: '<b>Blog</b>', backchannelLogoutUri: `${appServer.origin}/logout` });
});
afterEach(() => smtp.resume());
afterAll(() => Promise.all([provider.close(), smtp.stop(), appServer.close()]));

const newBrowser = (headers?) => accountPage(provider.visitor(headers));
const newEmail = () => `${randomUUID()}@example.com`;
const emailOf = async ({ id }) => (await provider.services.accounts.find(id)).email?.address;
const uidOf = async (page) => /name="browser" value="([^"]*)"/.exec((await page.open()).text)[1];
const askForCode = (page, email, signer) => page.confirm(page.ask('email/change', { email }), signer);

async function withEmail(...wallets) {
  const page = await openAccount(provider, ...wallets);
  const address = newEmail();
  await provider.services.emails.set(wallets[0].id, address, 'code');
  return { page, address };
}

describe('getting in', () => {
  it('needs no new signature from someone who signed in to an app', async () => {
    const [wallet, page] = [ethereumWallet(), newBrowser()];
    await app.signIn(wallet, {}, page.visitor);
    expect((await page.open()).text).toContain(wallet.address);
  });

  it('starts an ordinary session, with which the person can continue to an app', async () => {
    const [wallet, page] = [ethereumWallet(), newBrowser()];
    await page.open();
    const { headers } = await page.tryWallet('/account', wallet);
    expect(headers.get('set-cookie')).toMatch(
      /^__Host-wallet_sso_session=.*; path=\/;.*samesite=lax; secure; httponly$/,
    );
    const attempt = await app.begin({}, page.visitor);
    const tokens = await attempt.finish(await attempt.call('continue', { walletId: wallet.id }));
    expect(tokens.claims()).toMatchObject({ sub: wallet.id, auth_time: expect.any(Number) });
    expect((await page.data()).browsers).toHaveLength(1);
  });

  it("ends another person's session in that browser", async () => {
    const [first, second] = [ethereumWallet(), ethereumWallet()];
    const page = await openAccount(provider, first);
    expect((await page.signIn(second)).text).toContain(second.address);
    expect(await provider.services.sessions.list(first.id)).toEqual([]);
  });

  it("keeps the same person's apps signed in when they sign again, under a new cookie", async () => {
    const [wallet, page, copy] = [ethereumWallet(), newBrowser(), newBrowser()];
    await page.open();
    const proof = await page.prove('/account', wallet);
    const tokens = await app.signIn(wallet, {}, page.visitor);
    copy.visitor.cookies = new Map(page.visitor.cookies);
    await page.verify('/account', proof);
    expect([await page.isSignedIn(), await copy.isSignedIn()]).toEqual([true, false]);
    expect((await app.userinfo(tokens.access_token)).sub).toBe(wallet.id);
  });

  it('refuses a proof that another browser asked for', async () => {
    const [here, there] = [newBrowser(), newBrowser()];
    await Promise.all([here.open(), there.open()]);
    const proof = await there.prove('/account', ethereumWallet());
    expect((await here.verify('/account', proof)).body.error).toBe('challenge_unknown');
    expect((await newBrowser().verify('/account', proof)).body.error).toBe('interaction_expired');
    expect(await here.isSignedIn()).toBe(false);
  });

  it("is not possible with a direct grant's proof, and the grant starts no session", async () => {
    const [wallet, page, shop] = [ethereumWallet(), newBrowser(), await addDirectApp(provider, { name: 'Shop' })];
    await page.open();
    const proof = await shop.prove(wallet);
    expect((await page.verify('/account', proof)).body.error).toBe('challenge_unknown');
    const { status, headers } = await shop.redeem(proof);
    expect([status, headers.get('set-cookie')]).toEqual([200, null]);
    expect(await provider.services.sessions.list(wallet.id)).toEqual([]);
    expect((await page.signIn(wallet)).text).toMatch(/Shop.*your groups, if it asked/s);
  });

  it('is not possible through a hand-off, in either browser, until a wallet signs in that browser', async () => {
    const [wallet, desk, phone] = [ethereumWallet(), newBrowser(), newBrowser()];
    const attempt = await app.begin({}, desk.visitor);
    const { link } = (await attempt.call('hand-off', {})).body;
    const { code } = (await atPage(phone.visitor, await phone.visitor.go(link)).tryWallet(wallet)).body;
    await attempt.finish(await attempt.call('hand-off/finish', { code }));
    const again = await app.begin({}, desk.visitor);
    await again.finish(await again.call('continue', { walletId: wallet.id }));
    expect([await desk.isSignedIn(), await phone.isSignedIn()]).toEqual([false, false]);
    expect((await desk.signIn(wallet)).text).toContain('Signed in as');
  });

  it('shuts out a disabled account at once', async () => {
    const wallet = ethereumWallet();
    const page = await openAccount(provider, wallet);
    await provider.services.accounts.update(wallet.id, (account) => ({ ...account, disabledAt: 1 }));
    expect(await page.isSignedIn()).toBe(false);
    expect((await page.tryWallet('/account', wallet)).body.error).toBe('account_disabled');
  });
});

describe('every route', () => {
  const routes = (method) =>
    allRoutes
      .filter(({ path, methods }) => path.startsWith('/account/') && methods.includes(method))
      .map(({ path }) => path.replace(':id', 'x'));
  const isCall = (path) => /\/(challenge|verify)$/.test(path);

  it("refuses someone without a session, whatever app's token they bring", async () => {
    const tokens = await app.signIn(ethereumWallet());
    const { visitor } = newBrowser({ authorization: `Bearer ${tokens.access_token}` });
    expect(routes('POST').length).toBeGreaterThan(10);
    for (const path of routes('GET')) expect((await visitor.go(path)).text).toContain('Sign in to your account');
    for (const path of routes('POST').filter((path) => !/^\/account\/(challenge|verify)$/.test(path))) {
      if (isCall(path)) expect((await visitor.postJson(path, {})).body.error).toBe('login_required');
      else expect((await visitor.postForm(path)).text).toContain('Sign in to your account');
    }
  });

  it("refuses another site's request, and a form without this session's token", async () => {
    const wallet = ethereumWallet();
    const page = await openAccount(provider, wallet);
    const [csrf, foreign] = [await page.csrf(), await (await openAccount(provider, wallet)).csrf()];
    const origin = { origin: 'https://blog.example.com' };
    const { visitor } = page;
    for (const path of routes('POST')) {
      const answers = isCall(path)
        ? [await visitor.postJson(path, {}, origin)]
        : [
            await visitor.postForm(path, { csrf }, origin),
            await visitor.postForm(path),
            await visitor.postForm(path, { csrf: foreign }),
          ];
      for (const { status, text } of answers)
        expect([path, status, text]).toEqual([path, 403, expect.stringContaining('cross_site_request')]);
    }
  });
});

describe('connected apps', () => {
  it('are shown as text, with what each knows', async () => {
    const wallet = ethereumWallet();
    const { page, address } = await withEmail(wallet);
    await app.signIn(wallet, { scope: 'openid email wallets' });
    const { text } = await page.open();
    expect(text).toContain('&lt;b&gt;Blog&lt;/b&gt;');
    expect(text).not.toContain('<b>Blog');
    expect(text).toContain(`Your email, ${address}`);
    expect(text).toContain('All the wallets that you have linked');
    expect(text).not.toContain('public name and picture');
  });

  it('lose their tokens and consent when disconnected, and hear of it, while other apps keep theirs', async () => {
    const [wallet, page, wiki] = [ethereumWallet(), newBrowser(), await provider.addApp({ name: 'Wiki' })];
    const [ended, kept] = [await app.signIn(wallet, OFFLINE, page.visitor), await wiki.signIn(wallet, OFFLINE)];
    await outboxSent(provider);
    const logouts = appServer.requests.length;
    const { text } = await page.press('apps/disconnect', { app: app.id });

    expect([text.includes('Blog'), text.includes('Wiki')]).toEqual([false, true]);
    await outboxSent(provider);
    expect(appServer.requests).toHaveLength(logouts + 1);
    await expect(app.refresh(ended.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    await expect(app.userinfo(ended.access_token)).rejects.toMatchObject({ status: 401 });
    const silent = await app.begin({ ...OFFLINE, prompt: 'none' }, page.visitor);
    expect(silent.page.location.searchParams.get('error')).toBe('consent_required');
    expect((await wiki.refresh(kept.refresh_token)).claims().sub).toBe(wallet.id);
  });
});

describe('signed-in browsers', () => {
  it('are named, and can be signed out one by one, which tells their apps', async () => {
    const [wallet, laptop] = [ethereumWallet(), newBrowser({ 'user-agent': FIREFOX })];
    const tokens = await app.signIn(wallet, {}, laptop.visitor);
    const page = await openAccount(provider, wallet);
    expect((await page.open()).text).toContain('Firefox on Windows');
    await outboxSent(provider);
    const logouts = appServer.requests.length;

    expect((await page.press('browsers/sign-out', { browser: await uidOf(laptop) })).text).not.toContain('Firefox');
    expect(await laptop.isSignedIn()).toBe(false);
    await outboxSent(provider);
    expect(appServer.requests).toHaveLength(logouts + 1);
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    expect((await page.press('browsers/sign-out', { browser: await uidOf(page) })).text).toContain(
      'You are signed out',
    );
    expect(await page.isSignedIn()).toBe(false);
  });

  it("cannot be someone else's", async () => {
    const [page, other] = [
      await openAccount(provider, ethereumWallet()),
      await openAccount(provider, ethereumWallet()),
    ];
    await page.press('browsers/sign-out', { browser: await uidOf(other) });
    expect(await other.isSignedIn()).toBe(true);
  });

  it('can all be signed out, which ends refresh tokens too', async () => {
    const [wallet, laptop] = [ethereumWallet(), newBrowser()];
    const tokens = await app.signIn(wallet, OFFLINE, laptop.visitor);
    const page = await openAccount(provider, wallet);
    await page.press('sign-out-everywhere');
    expect([await page.isSignedIn(), await laptop.isSignedIn()]).toEqual([false, false]);
    await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  });
});

describe('the email', () => {
  it('changes after a signature for the address and then its code, and the old address is told', async () => {
    const [wallet, next] = [ethereumWallet(), newEmail()];
    const { page, address } = await withEmail(wallet);
    const confirmation = await page.ask('email/change', { email: ` ${next.toUpperCase()} ` });
    expect((await page.prove(confirmation, wallet)).message).toContain(`Make ${next} the email`);
    await page.press('email/send');
    expect(smtp.mailsTo(next)).toEqual([]);

    await page.confirm(confirmation, wallet);
    const code = smtp.codeFor(next);
    const wrong = await page.press('email/code', { code: code.replace(/\d/, (digit) => (Number(digit) + 1) % 10) });
    expect([wrong.status, await emailOf(wallet)]).toEqual([401, address]);
    expect((await page.press('email/code', { code })).text).toContain('Your email is verified');
    expect(await emailOf(wallet)).toBe(next);
    await vi.waitFor(() => expect(smtp.mailsTo(address)[0]?.subject).toBe('Your email was changed'), 5000);
  });

  it('takes no code in another browser, nor one for an address that was not signed for', async () => {
    const [wallet, signedFor, other] = [ethereumWallet(), newEmail(), newEmail()];
    const [page, elsewhere] = [await openAccount(provider, wallet), await openAccount(provider, wallet)];
    await askForCode(page, signedFor, wallet);
    await elsewhere.ask('email/change', { email: signedFor });
    await elsewhere.press('email/code', { code: smtp.codeFor(signedFor) });
    await provider.services.emailCodes.send({ sub: wallet.id, email: other, ip: '127.0.0.1' });
    await page.press('email/code', { code: smtp.codeFor(other) });
    expect(await emailOf(wallet)).toBeUndefined();
  });

  it('takes no code once the wallet that signed for it has been removed', async () => {
    const [first, second, next] = [ethereumWallet(), ethereumWallet(), newEmail()];
    const page = await openAccount(provider, first, second);
    await askForCode(page, next, second);
    await provider.services.links.unlink(first.id, second.id, 'admin');
    expect((await page.press('email/code', { code: smtp.codeFor(next) })).status).toBe(401);
    expect(await emailOf(first)).toBeUndefined();
  });

  it('cannot be replaced from a sign-in page that was opened while there was none', async () => {
    const [wallet, next] = [ethereumWallet(), newEmail()];
    const attempt = await app.begin();
    await attempt.tryWallet(wallet, { addEmail: true });
    await attempt.call('email/send', { email: next });
    const { address } = await withEmail(wallet);
    expect((await attempt.call('email/verify', { code: smtp.codeFor(next) })).body.error).toBe('code_expired');
    expect(await emailOf(wallet)).toBe(address);
  });

  it('needs no second signature after the mail server was down', async () => {
    const [wallet, next] = [ethereumWallet(), newEmail()];
    const page = await openAccount(provider, wallet);
    const confirmation = await page.ask('email/change', { email: next });
    const proof = await page.prove(confirmation, wallet);
    await smtp.stop();
    expect((await page.verify(confirmation, proof)).body.error).toBe('mail_unavailable');
    await smtp.resume();
    expect((await page.verify(confirmation, proof)).status).toBe(200);
    expect((await page.press('email/send')).text).toContain('We sent a new one');
    await page.press('email/code', { code: smtp.codeFor(next) });
    expect(await emailOf(wallet)).toBe(next);
  });

  it('is removed after a signature, and is told so', async () => {
    const wallet = ethereumWallet();
    const { page, address } = await withEmail(wallet);
    const confirmation = await page.ask('email/remove');
    expect(await emailOf(wallet)).toBe(address);
    await page.confirm(confirmation, wallet);
    expect(await emailOf(wallet)).toBeUndefined();
    await vi.waitFor(() => expect(smtp.mailsTo(address)[0]?.subject).toBe('Your email was removed'), 5000);
  });

  it('is handed back for correction when it is no address', async () => {
    const page = await openAccount(provider, ethereumWallet());
    const { status, text } = await page.press('email/change', { email: '"><b>me' });
    expect([status, text]).toEqual([400, expect.stringContaining('Enter one email address')]);
    expect(text).toContain('value="&#34;&gt;&lt;b&gt;me"');
  });
});

it('forgets a change that is cancelled', async () => {
  const wallet = ethereumWallet();
  const page = await openAccount(provider, wallet);
  const confirmation = await page.ask('delete');
  const proof = await page.prove(confirmation, wallet);
  await page.press('cancel');
  expect((await page.verify(confirmation, proof)).body.error).toBe('link_expired');
});

it("downloads a person's data, with nothing of an admin's and nothing that guards a session", async () => {
  const [first, second] = [ethereumWallet(), ethereumWallet()];
  const { page, address } = await withEmail(first, second);
  await app.signIn(second, OFFLINE);
  await provider.services.audit.record({
    type: 'admin',
    event: 'groups-set',
    sub: first.id,
    actor: 'root',
    ip: '192.0.2.1',
  });
  const { headers, body, text } = await page.visitor.request('/account/data');
  expect(headers.get('content-disposition')).toContain('attachment');
  expect(body).toMatchObject({
    sub: first.id,
    wallets: [{ id: first.id }, { id: second.id }],
    email: { address },
    apps: [{ id: app.id, email: address }],
    browsers: [{}, {}],
  });
  expect(body.history.map(({ event }) => event)).toEqual(['groups-set', 'browser', 'wallet-linked', 'account']);
  for (const hidden of ['epoch', await uidOf(page), '"root"', '192.0.2.1']) expect(text).not.toContain(hidden);
});
