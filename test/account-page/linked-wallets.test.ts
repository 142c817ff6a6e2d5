import { randomUUID } from 'node:crypto';
import { decodeJwt } from 'jose';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { signerRefOf } from '../../src/domain/accounts/account.ts';
import { newAccount } from '../../src/domain/accounts/accounts.ts';
import { MAX_WALLETS } from '../../src/domain/accounts/links.ts';
import { ACCOUNTS, WALLETS } from '../../src/domain/accounts/tables.ts';
import { HOUR, MINUTE } from '../../src/lib/clock.ts';
import { accountPage, openAccount } from '../support/account-page.ts';
import { startAppServer } from '../support/app-server.ts';
import { knock } from '../support/console.ts';
import { addDirectApp, changeAccount } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { outboxSent } from '../support/logouts.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';
import { solanaWallet } from '../support/solana-wallet.ts';

const OFFLINE = { scope: 'openid offline_access' };
const ADMIN = ethereumWallet();

let provider;
let app;
let node;
let smtp;
let appServer;
beforeAll(async () => {
  [node, smtp, appServer] = await Promise.all([startFlowNode(), startSmtpServer(), startAppServer()]);
  provider = await startProvider({
    admins: [ADMIN.address],
    flow: { accessNodes: [node.url] },
    smtp: { url: smtp.url, from: 'id@example.com' },
  });
  app = await provider.addApp({ backchannelLogoutUri: `${appServer.origin}/logout` });
});
afterEach(() => smtp.resume());
afterAll(() => Promise.all([provider.close(), node.close(), smtp.stop(), appServer.close()]));

const keys = (count) => Array.from({ length: count }, () => ethereumWallet());
const failure = ({ status, body }) => [status, body.error];
const subOf = async (wallet) => (await app.signIn(wallet)).claims().sub;
const refusalOf = async (wallet) => failure(await (await app.begin()).tryWallet(wallet));
const walletsOn = async ({ id }) => (await provider.services.accounts.find(id))?.wallets.map(({ id }) => id);
const linkRefusal = async (wallet) =>
  (await openAccount(provider, ethereumWallet())).tryWallet('/account/link', wallet);
const disable = ({ id }) => provider.services.accounts.update(id, (account) => ({ ...account, disabledAt: 1 }));
const links = () => provider.services.links;
const deleteAsAdmin = ({ id }) => provider.services.deletion.delete(id, 'admin');
const logoutsOf = ({ id }) =>
  appServer.requests
    .map(({ body }) => decodeJwt(new URLSearchParams(body).get('logout_token')))
    .filter(({ sub }) => sub === id);
const ownerOf = async (wallet) => ({
  signer: signerRefOf(await provider.services.accounts.identify(wallet)),
  ip: '127.0.0.1',
});

async function giveEmail({ id }) {
  const address = `${randomUUID()}@example.com`;
  await provider.services.emails.set(id, address, 'code');
  return address;
}

async function expectDead(tokens) {
  await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
  await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  expect(await app.introspect(tokens.access_token)).toEqual({ active: false });
}

describe('a linked wallet', () => {
  it('signs in to the same sub, with its own address, whatever its kind', async () => {
    const [first, ...others] = [ethereumWallet(), ethereumWallet(), solanaWallet(), node.createWallet()];
    await openAccount(provider, first, ...others);
    for (const { kind, address, ...wallet } of [first, ...others]) {
      expect((await app.signIn(wallet)).claims()).toMatchObject({
        sub: first.id,
        wallet_address: address,
        wallet_type: kind,
      });
    }
  });

  it('gets tokens of its own in a browser where the other signed in, which end when it is removed', async () => {
    const [first, second] = keys(2);
    const [page, visitor] = [await openAccount(provider, first, second), provider.visitor()];
    const kept = await app.signIn(first, OFFLINE, visitor);
    const ended = await app.signIn(second, OFFLINE, visitor);
    expect(ended.claims().wallet_address).toBe(second.address);
    await page.remove(second, first);
    await expectDead(ended);
    expect((await app.refresh(kept.refresh_token)).claims().wallet_address).toBe(first.address);
  });

  it('is listed under the wallets scope, which the page announces and which is never given silently', async () => {
    const [first, second] = keys(2);
    const { visitor } = await openAccount(provider, first, second);
    await app.signIn(first, {}, visitor);
    const silent = await app.begin({ scope: 'openid wallets', prompt: 'none' }, visitor);
    expect(silent.page.location.searchParams.get('error')).toBe('consent_required');

    const attempt = await app.begin({ scope: 'openid wallets' });
    expect(attempt.page.text).toContain('All the wallets that you have linked');
    const tokens = await attempt.signIn(second);
    expect(tokens.claims().wallets).toEqual([first.id, second.id]);
    expect((await app.userinfo(tokens.access_token)).wallets).toEqual([first.id, second.id]);
  });

  it('stays unknown to an app without that scope, and so does its name', async () => {
    const [first, second, third] = keys(3);
    await openAccount(provider, first, second, third);
    await provider.services.accounts.signIn(first, { name: 'first.eth', username: 'first.eth' });
    await provider.services.accounts.signIn(third, { name: 'third.eth', picture: 'https://example.com/third.png' });
    const tokens = await app.signIn(second, { scope: 'openid profile email address groups offline_access' });
    const seen = [
      tokens.claims(),
      await app.userinfo(tokens.access_token),
      await app.introspect(tokens.access_token),
      (await app.refresh(tokens.refresh_token)).claims(),
    ];
    const text = JSON.stringify(seen).replaceAll(`"sub":"${first.id}"`, '');
    expect(text).toContain(second.address);
    for (const secret of [first.address, third.address, 'first.eth', 'third']) expect(text).not.toContain(secret);
  });

  it("does not open the console, even on an admin's account", async () => {
    const linked = ethereumWallet();
    await openAccount(provider, ADMIN, linked);
    expect(failure(await knock(provider.visitor(), linked))).toEqual([403, 'not_an_admin']);
    expect((await knock(provider.visitor(), ADMIN)).status).toBe(200);
  });
});

describe('linking', () => {
  it('has the new wallet sign that it links and to which account, and the old one sign for that wallet', async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first);
    const offer = await page.prove('/account/link', second);
    expect(offer.message).toContain(`Link this wallet to the account ${first.id}.`);
    const { redirectTo } = (await page.verify('/account/link', offer)).body;
    expect(await walletsOn(first)).toEqual([first.id]);

    const consent = await page.prove(redirectTo, first);
    expect(consent.message).toContain(`Let the wallet ${second.id} sign in to the account ${first.id}.`);
    await page.verify(redirectTo, consent);
    expect(await walletsOn(first)).toEqual([first.id, second.id]);
  });

  it('says on the page that a Flow wallet asks twice', async () => {
    const wallet = node.createWallet();
    const { text } = await (await openAccount(provider, wallet)).visitor.go('/account/link');
    expect(text.replace(/<[^>]*>/g, '')).toContain(`Link this wallet to the account ${wallet.id}.`);
    expect(text).toContain('A Flow wallet shows a sign-in first');
  });

  it('is not confirmed by the new wallet itself, nor by a stranger', async () => {
    const [first, second] = [ethereumWallet(), node.createWallet()];
    const page = await openAccount(provider, first);
    const confirmation = await page.askToLink(second);
    for (const signer of [second, node.createWallet()]) {
      expect(failure(await page.tryWallet(confirmation, signer))).toEqual([403, 'wallet_not_on_account']);
    }
    expect(await walletsOn(first)).toEqual([first.id]);
  });

  it('asks for a switch of accounts before the wrong one signs anything', async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first);
    const challenge = (url, { address }) =>
      page.visitor.postJson(`${url}/challenge`, { wallet: 'ethereum', address: address.toLowerCase(), chainId: 137 });
    expect((await challenge('/account/link', first)).body).toMatchObject({ error: 'conflict', switchAccount: true });
    expect((await challenge(await page.askToLink(second), second)).body).toMatchObject({
      error_description: expect.stringContaining(`Switch to ${first.address.slice(0, 6)}`),
      switchAccount: true,
    });
  });

  it.each([
    ['Ethereum', () => ethereumWallet()],
    ['Solana', () => solanaWallet()],
    ['Flow', () => node.createWallet()],
  ])('takes no %s proof for another purpose than the one that it was asked for', async (_kind, makeWallet) => {
    const [own, other] = [makeWallet(), makeWallet()];
    const page = await openAccount(provider, own);
    const signIn = (await app.begin({ prompt: 'login' }, page.visitor)).page.url.href;
    const confirmation = await page.askToLink(other);
    const signers = { [signIn]: own, '/account': own, '/account/link': other, [confirmation]: own };
    for (const [askedAt, signer] of Object.entries(signers)) {
      const proof = await page.prove(askedAt, signer);
      for (const usedAt of Object.keys(signers).filter((url) => url !== askedAt)) {
        expect(failure(await page.verify(usedAt, proof))).toEqual([400, 'challenge_unknown']);
      }
    }
    expect(await walletsOn(own)).toEqual([own.id]);
  });

  it('takes both proofs only in the browser that asked for them', async () => {
    const [first, second] = keys(2);
    const [here, there] = [await openAccount(provider, first), await openAccount(provider, first)];
    const offer = await here.prove('/account/link', second);
    expect(failure(await there.verify('/account/link', offer))).toEqual([400, 'challenge_unknown']);
    const confirmation = await here.askToLink(second);
    const consent = await here.prove(confirmation, first);
    expect(failure(await there.verify(confirmation, consent))).toEqual([400, 'link_expired']);
    expect(failure(await there.verify(await there.askToLink(second), consent))).toEqual([400, 'challenge_unknown']);
  });

  it("uses the new wallet's signature once", async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first);
    const confirmation = await page.askToLink(second);
    const spare = await page.prove(confirmation, first);
    await page.confirm(confirmation, first);
    await links().unlink(first.id, second.id, 'admin');
    expect(failure(await page.verify(confirmation, spare))).toEqual([400, 'link_expired']);
  });

  it('refuses a confirmation that is stale, and a link that was left too long', async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first);
    const confirmation = await page.askToLink(second);
    const consent = await page.prove(confirmation, first);
    provider.advance(11 * MINUTE);
    expect(failure(await page.verify(confirmation, consent))).toEqual([400, 'challenge_expired']);
    provider.advance(HOUR);
    expect((await page.visitor.go(confirmation)).text).toContain('or has expired');
  });

  it('refuses a wallet that has its own account and says why, until that account is deleted', async () => {
    const [first, second] = keys(2);
    const [page, own] = [await openAccount(provider, first), await openAccount(provider, second)];
    const refused = await page.tryWallet('/account/link', second);
    expect(failure(refused)).toEqual([403, 'wallet_has_account']);
    expect(refused.body.error_description).toMatch(/different person.*delete its account/);
    await own.delete(second);
    await page.link(second, first);
    expect(await subOf(second)).toBe(first.id);
  });

  it('refuses a wallet that opened an account between the two signatures', async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first);
    const confirmation = await page.askToLink(second);
    await app.signIn(second);
    expect(failure(await page.tryWallet(confirmation, first))).toEqual([403, 'wallet_has_account']);
    expect(await subOf(second)).toBe(second.id);
  });

  it('refuses a wallet that is linked elsewhere, or for which an admin has prepared an account', async () => {
    const [first, linked, prepared] = keys(3);
    await openAccount(provider, first, linked);
    expect((await linkRefusal(linked)).body.error_description).toContain('linked to another account');
    const { store } = provider.services;
    await store.put(ACCOUNTS, prepared.id, { ...newAccount(prepared, 1), groups: ['staff'] });
    await store.put(WALLETS, prepared.id, { state: 'linked', sub: prepared.id });
    expect((await linkRefusal(prepared)).body.error_description).toContain('An admin has set up an account');
  });

  it('leaves a wallet on one account when links race', async () => {
    const [wanted, ...owners] = keys(6);
    const ready = await Promise.all(
      owners.map(async (owner) => {
        const page = await openAccount(provider, owner);
        const confirmation = await page.askToLink(wanted);
        const proof = await page.prove(confirmation, owner);
        return () => page.verify(confirmation, proof);
      }),
    );
    const answers = await Promise.all(ready.map((send) => send()));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 403, 403, 403, 403]);
    const holders = (await Promise.all(owners.map(walletsOn))).filter((ids) => ids.includes(wanted.id));
    expect(holders).toEqual([[await subOf(wanted), wanted.id]]);
  });

  it(`stops at ${MAX_WALLETS} wallets`, async () => {
    const [first, extra, ...others] = keys(MAX_WALLETS + 1);
    const page = await openAccount(provider, first);
    for (const other of others) await links().link(other, await ownerOf(first));
    expect((await page.tryWallet('/account/link', extra)).body.error_description).toContain('Remove one first');
  });
});

describe('removing a wallet', () => {
  it('takes a signature that names it, and no signature for anything else', async () => {
    const [first, second, third] = keys(3);
    const page = await openAccount(provider, first, second, third);
    const ofSecond = await page.prove(await page.ask('wallets/remove', { wallet: second.id }), first);
    expect(ofSecond.message).toContain(`Remove the wallet ${second.id}`);
    for (const [button, fields] of [['wallets/remove', { wallet: third.id }], ['delete']]) {
      expect(failure(await page.verify(await page.ask(button, fields), ofSecond))).toEqual([400, 'challenge_unknown']);
    }
    expect(await walletsOn(first)).toHaveLength(3);
  });

  it("ends the sessions and tokens that it began, tells their apps, and leaves the other wallet's", async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first, second);
    const elsewhere = accountPage(provider.visitor());
    const [kept, ended] = [
      await app.signIn(first, OFFLINE, page.visitor),
      await app.signIn(second, OFFLINE, elsewhere.visitor),
    ];
    await page.remove(second, first);

    await expectDead(ended);
    expect(await elsewhere.isSignedIn()).toBe(false);
    await outboxSent(provider);
    expect(logoutsOf(first)).toHaveLength(1);
    expect(await page.isSignedIn()).toBe(true);
    expect((await app.refresh(kept.refresh_token)).claims().sub).toBe(first.id);
  });

  it('ends a code that it earned, and a sign-in that it has signed but not finished', async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first, second);
    const [coded, signed] = [await app.begin(OFFLINE), await app.begin()];
    const { location } = await coded.follow(await coded.tryWallet(second));
    const answer = await signed.tryWallet(second);
    await page.remove(second, first);
    await expect(coded.redeem(location)).rejects.toMatchObject({ error: 'invalid_grant' });
    expect((await signed.follow(answer)).location).toBeUndefined();
    expect(await accountPage(signed.visitor).isSignedIn()).toBe(false);
  });

  it('does not bring its tokens back when it is linked again', async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first, second);
    const tokens = await app.signIn(second, OFFLINE);
    await page.remove(second, first);
    await page.link(second, first);
    await expectDead(tokens);
  });

  it("refuses the last one, and someone else's", async () => {
    const [only, stranger] = keys(2);
    const page = await openAccount(provider, only);
    const last = await page.press('wallets/remove', { wallet: only.id });
    expect([last.status, last.text]).toEqual([403, expect.stringContaining('The last wallet cannot be removed')]);
    expect((await page.press('wallets/remove', { wallet: stranger.id })).text).toContain('not on the account');
  });

  it('leaves one when the last two are removed at once', async () => {
    const wallets = keys(2);
    await openAccount(provider, ...wallets);
    const results = await Promise.allSettled(wallets.map(({ id }) => links().unlink(wallets[0].id, id, 'admin')));
    expect(results.map(({ reason }) => reason?.code).sort()).toEqual(['last_wallet', undefined]);
    expect(await walletsOn(wallets[0])).toHaveLength(1);
  });

  it('lets only one win when two wallets remove each other at once', async () => {
    const [first, second, third] = keys(3);
    await openAccount(provider, first, second, third);
    const [bySecond, byThird] = [await ownerOf(second), await ownerOf(third)];
    const results = await Promise.allSettled([
      links().unlink(first.id, third.id, bySecond),
      links().unlink(first.id, second.id, byThird),
    ]);
    expect(results.map(({ reason }) => reason?.code).sort()).toEqual(['login_required', undefined]);
    expect(await walletsOn(first)).toHaveLength(2);
  });

  it('keeps the sub when the opener goes, and refuses the opener for good, even once the account is deleted', async () => {
    const [stolen, second] = keys(2);
    await openAccount(provider, stolen, second);
    const page = await openAccount(provider, second);
    await page.remove(stolen, second);
    expect(await subOf(second)).toBe(stolen.id);
    expect(await refusalOf(stolen)).toEqual([403, 'wallet_removed']);
    expect(failure(await page.tryWallet('/account/link', stolen))).toEqual([403, 'wallet_removed']);

    await page.delete(second);
    expect(await refusalOf(stolen)).toEqual([403, 'wallet_removed']);
    expect(failure(await linkRefusal(stolen))).toEqual([403, 'wallet_removed']);
    expect(await subOf(second)).toBe(second.id);
  });

  it('frees any other wallet to have its own sub again, with none of its old tokens', async () => {
    const [first, second] = keys(2);
    const old = await app.signIn(second, OFFLINE);
    await (await openAccount(provider, second)).delete(second);
    await (await openAccount(provider, first, second)).remove(second, first);
    expect(await subOf(second)).toBe(second.id);
    await expectDead(old);
  });
});

describe('a verified email', () => {
  it("is told of every link and removal, an admin's too, and of the deletion", async () => {
    const [first, second, third] = keys(3);
    const page = await openAccount(provider, first, third);
    const address = await giveEmail(first);
    const told = (words) => vi.waitFor(() => expect(smtp.mailsTo(address).at(-1)?.text).toMatch(words), 5000);
    await page.link(second, first);
    await told(`${second.address} was linked`);
    await page.remove(second, first);
    await told(`${second.address} was removed`);
    await links().unlink(first.id, third.id, 'admin');
    expect(smtp.mailsTo(address).at(-1).text).toMatch(
      new RegExp(`${third.address} was removed.*An admin did this`, 's'),
    );
    await page.delete(first);
    await told('was deleted');
  });

  it.each(['stop', 'hang'])('does not hold up a removal when its server is told to %s', async (fault) => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first, second);
    await giveEmail(first);
    const failures = () => provider.logs.filter(({ sub, msg }) => sub === first.id && msg.includes('not told'));
    await smtp[fault]();
    expect((await page.remove(second, first)).text).toContain('The wallet is removed');
    expect(await walletsOn(first)).toEqual([first.id]);
    if (fault === 'hang') expect(failures()).toEqual([]);
    else await vi.waitFor(() => expect(failures()).toHaveLength(1), 5000);
  });
});

describe('a ban', () => {
  it('stops a link, a removal and a deletion that were signed just before it', async () => {
    const [first, second, third] = keys(3);
    await openAccount(provider, first, second);
    const owner = await ownerOf(first);
    await disable(first);
    const refused = { code: 'login_required' };
    await expect(links().link(third, owner)).rejects.toMatchObject(refused);
    await expect(links().unlink(first.id, second.id, owner)).rejects.toMatchObject(refused);
    await expect(provider.services.deletion.delete(first.id, owner)).rejects.toMatchObject(refused);
  });

  it('uses up a direct proof that it refuses, which lifting it does not bring back', async () => {
    const [wallet, shop] = [ethereumWallet(), await addDirectApp(provider)];
    await shop.direct(wallet);
    const proof = await shop.prove(wallet);
    await disable(wallet);
    expect((await shop.redeem(proof)).body.reason).toBe('account_disabled');
    await changeAccount(provider, wallet.id, { disabledAt: undefined });
    expect((await shop.redeem(proof)).body.reason).toBe('challenge_used');
  });

  it('stays on each wallet when it is removed, or its account deleted, and keeps it from being linked', async () => {
    const [first, removed, kept] = keys(3);
    await openAccount(provider, first, removed, kept);
    await disable(first);
    expect(failure(await linkRefusal(kept))).toEqual([403, 'account_disabled']);
    await links().unlink(first.id, removed.id, 'admin');
    await deleteAsAdmin(first);
    for (const wallet of [first, removed, kept]) {
      expect(await refusalOf(wallet)).toEqual([403, 'account_disabled']);
      expect(failure(await linkRefusal(wallet))).toEqual([403, 'account_disabled']);
    }
  });

  it('gives way to retirement for the opener, so that lifting it cannot hand the sub back', async () => {
    const [first, second] = keys(2);
    await openAccount(provider, first, second);
    await disable(first);
    await links().unlink(first.id, first.id, 'admin');
    await deleteAsAdmin(first);
    expect(await refusalOf(first)).toEqual([403, 'wallet_removed']);
  });
});

describe('deleting an account', () => {
  it('takes a signature that says so, from one of its wallets', async () => {
    const first = ethereumWallet();
    const page = await openAccount(provider, first);
    const confirmation = await page.ask('delete');
    expect(failure(await page.tryWallet(confirmation, node.createWallet()))).toEqual([403, 'wallet_not_on_account']);
    expect((await page.verify(confirmation, {})).status).toBe(400);
    expect(await walletsOn(first)).toEqual([first.id]);
    expect((await page.prove(confirmation, first)).message).toContain(`Delete the account ${first.id}`);
    expect((await page.confirm(confirmation, first)).text).toContain('Your account is deleted');
    expect(await walletsOn(first)).toBeUndefined();
  });

  it('tells the apps, and leaves old sessions, tokens and consent dead when the wallet opens it again', async () => {
    const wallet = ethereumWallet();
    const elsewhere = accountPage(provider.visitor());
    const tokens = await app.signIn(wallet, OFFLINE, elsewhere.visitor);
    await (await openAccount(provider, wallet)).delete(wallet);
    await outboxSent(provider);
    expect(logoutsOf(wallet)).toHaveLength(1);

    expect((await (await openAccount(provider, wallet)).data()).apps).toEqual([]);
    expect(await subOf(wallet)).toBe(wallet.id);
    await expectDead(tokens);
    expect(await elsewhere.isSignedIn()).toBe(false);
  });

  it('leaves no lasting row that names the person, and frees their emails', async () => {
    const [first, second] = keys(2);
    const page = await openAccount(provider, first, second);
    const released = await giveEmail(first);
    expect((await app.signIn(second)).claims().email).toBe(released);
    const current = await giveEmail(first);
    await provider.services.accounts.signIn(second, { name: 'forget-me.eth' });
    await page.delete(first);

    const traces = [first.address, second.address, released, current, 'forget-me'].map((text) => text.toLowerCase());
    const left = [];
    for await (const { table, key, value, expiresAt } of provider.services.store.backend.snapshot()) {
      const isDeadToken = table.name.startsWith('oidc-') && expiresAt !== undefined;
      if (!isDeadToken && traces.some((trace) => `${key} ${value}`.toLowerCase().includes(trace)))
        left.push(table.name);
    }
    expect(left).toEqual([]);
  });
});
