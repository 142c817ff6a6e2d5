import * as oidc from 'openid-client';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { MAX_CLIENT_SESSIONS } from '../../src/domain/accounts/client-sessions.ts';
import { CONSENTS } from '../../src/domain/accounts/consents.ts';
import { DAY } from '../../src/lib/clock.ts';
import { table } from '../../src/platform/store/store.ts';
import { accountPage, openAccount } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let receiver;
let app;
beforeAll(async () => {
  [provider, receiver] = await Promise.all([startProvider({ rateLimit: { enabled: false } }), startLogoutReceiver()]);
  app = await addApp();
});
afterEach(() => {
  vi.restoreAllMocks();
  receiver.status = 200;
});
afterAll(async () => {
  receiver.close();
  await provider.close();
});

const addApp = (options = {}, at = provider) => at.addApp({ backchannelLogoutUri: receiver.uri, ...options });
const people = (at = provider) => createOperations(at.services, 'test').people;
const sidOf = async (wallet, visitor?, to = app) =>
  (await to.signIn(wallet, { prompt: 'login' }, visitor)).claims().sid;
async function told({ id }, at = provider) {
  await outboxSent(at);
  return receiver.sidsOf(id);
}
const logOut = async (visitor, params, fields?) =>
  visitor.submit(await visitor.go(`/logout?${new URLSearchParams(params)}`), fields);

/** Leaves a person's rows as 1.0.0 wrote them. */
async function asStoredBy100({ services: { store } }, { id }) {
  const recorded = table('app-sessions', { ordered: true });
  for (const { key } of await store.all(recorded, `${id}/`)) await store.delete(recorded, key);
  for (const { key, value } of await store.all(CONSENTS, `${id}/`)) {
    await store.put(CONSENTS, key, { ...value, everySidKnown: undefined });
  }
  await store.delete(table('meta'), 'sids-recorded');
}

/** Runs `meanwhile` just before the first commit that writes to the table. */
function beforeCommitTo(name, meanwhile) {
  const { backend } = provider.services.store;
  const commit = backend.commit.bind(backend);
  const spy = vi.spyOn(backend, 'commit').mockImplementation(async (writes, expectations) => {
    if (writes.some((write) => write.table.name === name)) {
      spy.mockRestore();
      await meanwhile();
    }
    return commit(writes, expectations);
  });
}

describe('one logout token for each session, with its sid,', () => {
  it.each(['disable', 'signOut', 'delete'])('follows %s', async (change) => {
    const [wallet, bystander] = [ethereumWallet(), ethereumWallet()];
    const sids = [await sidOf(wallet), await sidOf(wallet), await sidOf(wallet, undefined, await addApp())];
    await sidOf(bystander);
    await people()[change](wallet.id);
    expect(await told(wallet)).toEqual(sids.sort());
    expect(await told(bystander)).toEqual([]);
  });

  it('follows a logout of one app, then of the browser, and leaves other browsers', async () => {
    const [wallet, visitor, wiki] = [ethereumWallet(), provider.visitor(), await addApp()];
    const [atBlog, atWiki] = [await sidOf(wallet, visitor), await sidOf(wallet, visitor, wiki), await sidOf(wallet)];
    await logOut(visitor, { client_id: app.id });
    expect(await told(wallet)).toEqual([atBlog]);
    await logOut(visitor, {}, { logout: 'yes' });
    expect(await told(wallet)).toEqual([atBlog, atWiki].sort());
  });

  it('follows one person replacing another in a browser', async () => {
    const [first, second, visitor] = [ethereumWallet(), ethereumWallet(), provider.visitor()];
    const sid = await sidOf(first, visitor);
    await sidOf(second, visitor);
    expect([await told(first), await told(second)]).toEqual([[sid], []]);
  });

  it('follows disconnecting an app, whose next session has a sid that a late token cannot end', async () => {
    const [wallet, page] = [ethereumWallet(), accountPage(provider.visitor())];
    const sids = [await sidOf(wallet, page.visitor), await sidOf(wallet)];
    await sidOf(wallet, page.visitor, await addApp());
    await page.press('apps/disconnect', { app: app.id });
    expect(await told(wallet)).toEqual(sids.sort());
    expect(sids).not.toContain(await sidOf(wallet, page.visitor));
  });

  it("follows a wallet's removal, also where another of the person's wallets has since signed in", async () => {
    const [kept, removed, wiki] = [ethereumWallet(), ethereumWallet(), await addApp()];
    await openAccount(provider, kept, removed);
    const shared = accountPage(provider.visitor());
    const sids = [await sidOf(removed), await sidOf(removed, shared.visitor)];
    await sidOf(kept, shared.visitor, wiki);
    await sidOf(kept);
    await people().removeWallet(kept.id, removed.id);
    expect(await told(kept)).toEqual(sids.sort());
    expect(await shared.isSignedIn()).toBe(true);
  });

  it('reaches a device', async () => {
    const [wallet, visitor, tv] = [ethereumWallet(), provider.visitor(), await addApp({ deviceFlow: true })];
    const device = await oidc.initiateDeviceAuthorization(tv.config, { scope: 'openid' });
    let page = await visitor.go(device.verification_uri_complete);
    while (!page.url.pathname.startsWith('/interaction/')) page = await visitor.submit(page);
    const signIn = atPage(visitor, page);
    await signIn.follow(await signIn.tryWallet(wallet));
    const tokens = await oidc.pollDeviceAuthorizationGrant(tv.config, { ...device, interval: 0.01 });
    await people().disable(wallet.id);
    expect(await told(wallet)).toEqual([tokens.claims().sid]);
  });
});

describe("an app's session that outlives ours", () => {
  it('is reached by a ban, though ours has expired, or was stored by 1.0.0', async () => {
    const own = await startProvider();
    onTestFinished(() => own.close());
    const [blog, wallet, older] = [await addApp({}, own), ethereumWallet(), ethereumWallet()];
    const [sid, olderSid] = [await sidOf(wallet, undefined, blog), await sidOf(older, undefined, blog)];
    await asStoredBy100(own, older);
    await own.restart();
    await expect.poll(() => own.services.store.get(table('meta'), 'sids-recorded')).toBe(true);
    own.advance(400 * DAY);
    for (const { id } of [wallet, older]) await people(own).disable(id);
    expect(await told(wallet, own)).toEqual([sid]);
    expect(await told(older, own)).toEqual([olderSid, 'no sid'].sort());
  });

  it('is known again from a refresh token that 1.0.0 gave out', async () => {
    const wallet = ethereumWallet();
    const tokens = await app.signIn(wallet, { scope: 'openid offline_access' });
    const { store, sessions } = provider.services;
    const [browser] = await sessions.list(wallet.id);
    await store.transact(async (transaction) => sessions.remove(transaction, browser));
    await asStoredBy100(provider, wallet);
    await app.refresh(tokens.refresh_token);
    await people().disable(wallet.id);
    expect(await told(wallet)).toContain(tokens.claims().sid);
  });

  it('is ended, not forgotten, when the person has too many', async () => {
    const wallet = ethereumWallet();
    const oldest = await sidOf(wallet);
    const { store, clientSessions } = provider.services;
    for (let n = 0; n < MAX_CLIENT_SESSIONS; n++) {
      await store.transact((transaction) =>
        clientSessions.add(transaction, { sub: wallet.id, clientId: app.id, sid: `s${n}` }),
      );
    }
    expect(await told(wallet)).toEqual([oldest]);
  });
});

describe('a session that begins during a ban', () => {
  it('gets its token, if it commits first', async () => {
    const wallet = ethereumWallet();
    const sids = [await sidOf(wallet)];
    const begun = await app.begin();
    const { location } = await begun.follow(await begun.tryWallet(wallet));
    const { sessions } = provider.services;
    // As if the browser had signed in after the ban listed the browsers.
    vi.spyOn(sessions, 'list').mockResolvedValueOnce([]);
    beforeCommitTo('accounts', async () => sids.push((await begun.redeem(location)).claims().sid));
    await people().disable(wallet.id);
    expect(sids).toHaveLength(2);
    expect(await told(wallet)).toEqual(sids.sort());
  });

  it.each([
    ['a ban', ({ id }) => provider.services.accounts.update(id, (account) => ({ ...account, disabledAt: 1 }))],
    ['a disconnection', ({ id }) => provider.services.signOut.client(id, app.id)],
    ['a sign-out', async ({ id }) => provider.services.signOut.browser((await provider.services.sessions.list(id))[0])],
  ])('gets no ID token, if %s commits first', async (_, change) => {
    const wallet = ethereumWallet();
    beforeCommitTo('app-sessions', () => change(wallet));
    await expect(sidOf(wallet)).rejects.toMatchObject({ error: 'invalid_grant' });
  });
});

describe('a token with sub alone', () => {
  async function signedInDirectly(wallet, sub = wallet.id) {
    const dapp = await addApp({ directSignIn: true });
    const { consents, clients } = provider.services;
    const sid = await sidOf(wallet, undefined, dapp);
    await consents.agree(sub, await clients.get(dapp.id), { scopes: ['openid'], direct: true });
    return sid;
  }

  it('goes as well to an app with a direct sign-in, on a ban and on the removal of a wallet', async () => {
    const [banned, kept, removed] = [ethereumWallet(), ethereumWallet(), ethereumWallet()];
    const sid = await signedInDirectly(banned);
    await people().disable(banned.id);
    expect(await told(banned)).toEqual([sid, 'no sid'].sort());

    await openAccount(provider, kept, removed);
    await signedInDirectly(kept);
    await people().removeWallet(kept.id, removed.id);
    expect(await told(kept)).toEqual(['no sid']);
  });

  it('goes to an app that was given its URI after the sign-in, and is not sent again after a 400', async () => {
    const [wallet, late] = [ethereumWallet(), await provider.addApp()];
    expect(await sidOf(wallet, undefined, late)).toBeUndefined();
    await provider.services.clients.update(late.id, { backchannelLogoutUri: receiver.uri });
    vi.spyOn(provider.services.sessions, 'list').mockResolvedValueOnce([]);
    receiver.status = 400;
    await people().disable(wallet.id);
    await outboxSent(provider);
    expect(receiver.attempts.filter(({ sub }) => sub === wallet.id).map(({ sid }) => sid)).toEqual([undefined]);
  });
});

describe('a change and its tokens', () => {
  it('are stored together or not at all', async () => {
    const wallet = ethereumWallet();
    const sid = await sidOf(wallet);
    beforeCommitTo('outbox', () => Promise.reject(new Error('The disk is full.')));
    await expect(people().disable(wallet.id)).rejects.toThrow('full');
    expect([(await people().get(wallet.id)).disabled, await told(wallet)]).toEqual([false, []]);
    await people().disable(wallet.id);
    expect(await told(wallet)).toEqual([sid]);
  });

  it('do not wait for an app that never answers', async () => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    const sid = await sidOf(wallet, visitor);
    receiver.status = 0;
    await logOut(visitor, {}, { logout: 'yes' });
    const [backlog] = await provider.services.outbox.backlogs();
    expect([backlog.pending, backlog.lastError]).toEqual([1, undefined]);
    receiver.status = 200;
    expect(await told(wallet)).toEqual([sid]);
  });
});
