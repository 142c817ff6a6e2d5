import fc from 'fast-check';
import * as oidc from 'openid-client';
import { afterAll, describe, expect, it } from 'vitest';
import { readUsername } from '../../src/features/chosen-username/names.ts';
import { openAccount } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { addDirectApp, refusal } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

const provider = await startProvider({ rateLimit: { enabled: false }, branding: { name: 'Acme ID' } });
afterAll(() => provider.close());
const ops = createOperations(provider.services, 'test');
const short = await addDirectApp(provider, { username: 'short' });
const chosen = await addDirectApp(provider, { username: 'chosen', deviceFlow: true });

const FORM = /^[a-z][a-z0-9]{2,19}$/;
const nameAt = async (app, wallet) => (await app.signIn(wallet)).claims().preferred_username;
const suggestionOn = (page) => /name="username" value="([^"]*)"/.exec(page.text)[1];

/** Signs, and stops at the username page. */
async function reachPage(wallet = ethereumWallet(), app = chosen) {
  const attempt = await app.begin();
  const page = await attempt.follow(await attempt.tryWallet(wallet));
  const pick = (username) => attempt.visitor.submit(page, { username });
  const finish = async (username) => (await attempt.redeem((await pick(username)).location)).claims();
  return { ...attempt, page, pick, finish };
}

describe('a short username', () => {
  it('is the same for each linked wallet, in direct sign-in, and after the account is opened again', async () => {
    const [first, second] = [ethereumWallet(), ethereumWallet()];
    await openAccount(provider, first, second);
    const name = await nameAt(short, first);
    expect(name).toMatch(FORM);
    expect(await nameAt(short, second)).toBe(name);
    expect((await short.direct(second, { scope: 'openid profile' })).claims().preferred_username).toBe(name);
    expect(await nameAt(short, ethereumWallet())).not.toBe(name);
    await ops.people.delete(first.address);
    expect(await nameAt(short, first)).toBe(name);
  });

  it('is never one that someone else holds, and nobody can pick it later', async () => {
    const wallet = ethereumWallet();
    const wouldBe = (await ops.apps.previewClaims(short.id, { account: wallet.address })).claims.preferred_username;
    await (await reachPage()).finish(wouldBe);
    const name = await nameAt(short, wallet);
    expect(name).not.toBe(wouldBe);
    expect(await nameAt(short, wallet)).toBe(name);
    expect((await (await reachPage()).pick(name)).status).toBe(409);
  });
});

describe('a chosen username', () => {
  it('is picked once, for every wallet and app, with a suggestion that can be taken', async () => {
    const [first, second] = [ethereumWallet(), ethereumWallet()];
    const account = await openAccount(provider, first, second);
    const { page, finish } = await reachPage(first);
    const name = suggestionOn(page);
    expect(name).toMatch(FORM);
    expect(await finish(name)).toMatchObject({ preferred_username: name, name: first.address });
    expect(await nameAt(await provider.addApp({ username: 'chosen' }), second)).toBe(name);
    expect((await ops.people.list({ search: name })).items).toMatchObject([{ username: name }]);
    expect((await account.data()).history.map(({ event }) => event)).toContain('username-chosen');
  });

  it('is shown on the account page', async () => {
    const wallet = ethereumWallet();
    await (await reachPage(wallet)).finish('shown42');
    expect((await (await openAccount(provider, wallet)).open()).text).toContain('<code>shown42</code>');
  });

  it("suggests the wallet's name", async () => {
    const { accounts, wallets } = provider.services;
    const wallet = ethereumWallet();
    const { visitor, page } = await reachPage(wallet);
    await accounts.signIn(wallets.parse(wallet.id), { name: 'zoë-k.eth', username: 'zoë-k.eth' });
    expect(suggestionOn(await visitor.go(page.url.href))).toBe('zoek');
  });

  it('refuses reserved, taken and look-alike names, and keeps what was typed as text', async () => {
    await (await reachPage()).finish(' Alice ');
    await (await reachPage()).finish('william');
    const { pick, finish } = await reachPage();
    for (const name of ['admin', 'ADMIN', 'adm1n', 'adrnin', 'admin2', 'root', 'r00t', 'supp0rt', 'acmeid']) {
      expect(await pick(name), name).toMatchObject({ status: 409, text: expect.stringContaining('reserved') });
    }
    for (const name of ['alice', 'a1ice', 'al1ce', 'aiice', 'vvilliam', 'williarn']) {
      expect(await pick(name), name).toMatchObject({ status: 409, text: expect.stringContaining('taken') });
    }
    for (const name of ['', 'ab', '1abc', 'a_b', 'аlice', 'a'.repeat(21)])
      expect((await pick(name)).status, name).toBe(400);
    expect((await pick('"><b>')).text).not.toContain('"><b>');
    expect((await finish('alicia')).preferred_username).toBe('alicia');
  });

  it('has the promised form, whatever is typed', () => {
    fc.assert(
      fc.property(fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^ ?\w{2,21}\n?$/)), (typed) => {
        let name = 'refused';
        try {
          name = readUsername(typed, 'Acme');
        } catch (error) {
          expect(error.name).toBe('SsoError');
        }
        expect(name).toMatch(FORM);
      }),
      { seed: 1 },
    );
  });

  it('goes to one of two people who pick it at once', async () => {
    const pages = [await reachPage(), await reachPage()];
    const answers = await Promise.all(pages.map(({ pick }) => pick('contested')));
    expect(answers.map(({ status }) => status).sort()).toEqual([303, 409]);
  });

  it('is not changed by a second tab', async () => {
    const wallet = ethereumWallet();
    const [one, two] = [await reachPage(wallet), await reachPage(wallet)];
    await one.finish('firstpick');
    expect((await two.finish('secondpick')).preferred_username).toBe('firstpick');
  });

  it('cannot be picked before signing, from another browser or from another site', async () => {
    const { visitor, page } = await chosen.begin();
    expect((await visitor.postForm(`${page.url}/username`, { username: 'early' })).url.href).toBe(page.url.href);
    const waiting = await reachPage();
    expect((await provider.visitor().postForm(waiting.page.url, { username: 'early' })).status).toBe(400);
    const crossSite = await waiting.visitor.postForm(
      waiting.page.url,
      { username: 'early' },
      { origin: 'http://localhost:9' },
    );
    expect(crossSite.status).toBe(403);
    expect((await ops.people.list({ search: 'early' })).items).toEqual([]);
  });

  it('is asked for when an app turns it on: prompt=none fails, and older tokens have no username', async () => {
    const [app, visitor] = [await provider.addApp({ silentSignIn: true }), provider.visitor()];
    const tokens = await app.signIn(ethereumWallet(), {}, visitor);
    await ops.apps.update(app.id, { username: 'chosen' });
    expect((await app.begin({ prompt: 'none' }, visitor)).page.location.searchParams.get('error')).toBe(
      'consent_required',
    );
    expect((await app.begin({}, visitor)).page.text).toContain('Your username');
    expect(await app.userinfo(tokens.access_token)).not.toHaveProperty('preferred_username');
  });

  it('is not asked for without the profile scope', async () => {
    expect((await chosen.signIn(ethereumWallet(), { scope: 'openid' })).claims()).not.toHaveProperty(
      'preferred_username',
    );
  });

  it('must be picked on the page before a direct sign-in gets it', async () => {
    const wallet = ethereumWallet();
    expect(await chosen.tryDirect(wallet, { scope: 'openid profile' })).toMatchObject(refusal('username_required'));
    await (await reachPage(wallet)).finish('directly');
    expect((await chosen.direct(wallet, { scope: 'openid profile' })).claims().preferred_username).toBe('directly');
  });

  it('is picked in the browser for a device', async () => {
    const started = await oidc.initiateDeviceAuthorization(chosen.config, { scope: 'openid profile' });
    const visitor = provider.visitor();
    const confirmation = await visitor.submit(await visitor.go(started.verification_uri), {
      user_code: started.user_code,
    });
    const signIn = atPage(visitor, await visitor.submit(confirmation, { confirm: 'yes' }));
    const page = await signIn.follow(await signIn.tryWallet(ethereumWallet()));
    expect((await visitor.submit(page, { username: 'onatv' })).text).toContain('is connected');
    const tokens = await oidc.pollDeviceAuthorizationGrant(chosen.config, { ...started, interval: 0 });
    expect(tokens.claims().preferred_username).toBe('onatv');
  });
});
