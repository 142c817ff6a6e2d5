import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { checks } from '../../src/features/clients/checks.ts';
import { MINUTE } from '../../src/lib/clock.ts';
import { openAccount } from '../support/account-page.ts';
import { atPage, connectApp, REDIRECT_URI } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { changeAccount } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { flowError, startFlowNode } from '../support/flow-node.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

const API = 'https://api.example.com';
const EVERYTHING = 'openid profile email address groups wallets offline_access';
const HOLDINGS_FORGOTTEN = 30 * MINUTE;
const admin = ethereumWallet();
const [node, receiver] = await Promise.all([startFlowNode(), startLogoutReceiver()]);
const provider = await startProvider({
  rateLimit: { enabled: false },
  admins: [admin.address],
  flow: { accessNodes: [node.url] },
});
afterAll(() => Promise.all([provider.close(), node.close(), receiver.close()]));
const ops = createOperations(provider.services, 'test');
await ops.resources.set({ audience: API, scopes: [{ name: 'read' }] });

const addApp = (options = {}) =>
  provider.addApp({
    anonymous: true,
    backchannelLogoutUri: receiver.uri,
    resources: [API],
    shownGroups: ['members'],
    ...options,
  });
const [forum, poll] = [await addApp(), await addApp()];
const errorOf = ({ page }) => page.location?.searchParams.get('error');
const switchTo = (app, anonymous) => ops.apps.update(app.id, { anonymous, confirmNewUsers: true });

/** The name and the avatar last until the wallet next signs, since this provider has no ENS. */
async function giveName(wallet) {
  const { accounts, wallets } = provider.services;
  const name = `n${wallet.address.slice(-6).toLowerCase()}.eth`;
  await accounts.signIn(wallets.parse(wallet.id), { name, username: name, picture: 'https://example.com/avatar.png' });
  return name;
}

/** Someone with a name, an avatar, an email and groups. */
async function wellKnownPerson() {
  const wallet = ethereumWallet();
  const name = await giveName(wallet);
  await provider.services.emails.set(wallet.id, `${name}@example.com`, 'code');
  await changeAccount(provider, wallet.id, { groups: ['members', 'founders'] });
  return { wallet, name };
}

async function logoutsAt(app) {
  await outboxSent(provider);
  return receiver.tokens.filter(({ aud }) => aud === app.id);
}

/** All that an app can learn from two sign-ins in this browser, one of them for an API. */
async function allThatReaches(app, wallet, visitor) {
  const named = { wallet_address: null, address: null, picture: null, wallets: null, email: null, wallet_type: null };
  const claims = JSON.stringify({ id_token: named, userinfo: named });
  const signIn = async (params, more?) => {
    const attempt = await app.begin(params, visitor);
    const answer = await attempt.call('continue', { walletId: wallet.id });
    return attempt.redeem((await attempt.follow(answer)).location, more);
  };
  const tokens = await signIn({ scope: EVERYTHING, claims });
  const api = await signIn({ scope: 'openid read', resource: API }, { resource: API });
  const introspected = [tokens.access_token, tokens.refresh_token, api.access_token].map(app.introspect);
  return [
    tokens.claims(),
    await app.userinfo(tokens.access_token),
    (await app.refresh(tokens.refresh_token)).claims(),
    decodeJwt(api.access_token),
    ...(await Promise.all(introspected)),
  ];
}

it('names no wallet anywhere, and gives two apps nothing to join on', async () => {
  const [{ wallet, name }, visitor] = [await wellKnownPerson(), provider.visitor()];
  await (await provider.addApp()).signIn(wallet, {}, visitor);
  await giveName(wallet);
  const apps = [await addApp(), await addApp({ claims: { nick: { from: 'name' }, id: { from: 'sub' } } })];
  const seen = [await allThatReaches(apps[0], wallet, visitor), await allThatReaches(apps[1], wallet, visitor)];
  await ops.people.disable(wallet.address);

  for (const [index, app] of apps.entries()) {
    const logouts = await logoutsAt(app);
    expect(logouts.map(({ sid }) => sid)).toContain(seen[index][0].sid);
    const all = [...seen[index], ...logouts];
    expect([...new Set(all.map(({ sub }) => sub))]).toEqual([expect.stringMatching(/^anon-[\da-f]{32}$/)]);
    const text = JSON.stringify(all).toLowerCase();
    for (const secret of [wallet.address.slice(2).toLowerCase(), name, 'avatar', 'founders', 'ethereum', 'eip155']) {
      expect(text).not.toContain(secret);
    }
  }
  expect(seen[0][0]).toMatchObject({
    groups: ['members'],
    preferred_username: expect.stringMatching(/^[a-z][a-z\d]{2,19}$/),
  });
  expect(seen[1][0]).toMatchObject({ nick: seen[1][0].preferred_username, id: seen[1][0].sub });

  const shared = seen[0].flatMap((answer, index) =>
    Object.keys(answer).filter((key) => JSON.stringify(answer[key]) === JSON.stringify(seen[1][index][key])),
  );
  const sameForEveryone = ['iss', 'iat', 'exp', 'aud', 'scope', 'groups', 'active', 'token_type', 'acr', 'amr'];
  expect(shared.filter((key) => !sameForEveryone.includes(key))).toEqual([]);
});

it('knows a person as the same for each wallet and after a deletion, and two people as two', async () => {
  const [first, second] = [ethereumWallet(), ethereumWallet()];
  await openAccount(provider, first, second);
  const known = async (wallet) => {
    const { sub, email, preferred_username } = (await forum.signIn(wallet)).claims();
    return [sub, email, preferred_username];
  };
  const before = await known(first);
  expect(await known(second)).toEqual(before);
  expect((await known(ethereumWallet())).filter((value) => before.includes(value))).toEqual([]);
  await ops.people.delete(first.address);
  await expect(ops.people.get(before[0])).rejects.toThrow('No anonymous app');
  expect(await known(first)).toEqual(before);
});

it('tells a device no more, and no auth_time that its browser had before', async () => {
  const [tv, wallet, visitor] = [await addApp({ deviceFlow: true }), ethereumWallet(), provider.visitor()];
  const { sub } = (await tv.signIn(wallet, {}, visitor)).claims();
  async function begin(params) {
    const device = await oidc.initiateDeviceAuthorization(tv.config, { scope: EVERYTHING, ...params });
    const confirmation = await visitor.submit(await visitor.go('/device'), { user_code: device.user_code });
    const visit = atPage(visitor, await visitor.submit(confirmation));
    return { device, visit, answer: await visit.call('continue', { walletId: wallet.id }) };
  }
  const { device, visit, answer } = await begin({});
  await visit.follow(answer);
  const claims = (await oidc.pollDeviceAuthorizationGrant(tv.config, { ...device, interval: 0.01 })).claims();
  expect([claims.sub, claims.auth_time]).toEqual([sub, undefined]);
  expect(JSON.stringify(claims)).not.toContain(wallet.address);
  expect((await begin({ max_age: '86400' })).answer.body.error).toBe('login_required');
});

it("passes on no node's error, which may name the wallet", async () => {
  const contract = 'A.01cf0e2f2f715450.Moments.Collection';
  const [wallet, visitor] = [node.createWallet(), provider.visitor()];
  for (const owner of ['0x01cf0e2f2f715450', wallet.address]) node.setHolding(owner, contract, 1);
  await provider.services.gates.set({ group: 'fans', rules: [{ type: 'flow-nft', contract }] });
  const club = await addApp({ allowedGroups: ['fans'] });
  const { access_token, refresh_token } = await club.signIn(wallet, { scope: EVERYTHING }, visitor);
  const panic = flowError(400, `failed to execute script: [Error Code: 1101]\nerror: panic: ${wallet.address} is full`);
  node.intercept(({ path }) => (path.includes('/scripts') ? panic : undefined));
  provider.advance(HOLDINGS_FORGOTTEN);
  onTestFinished(() => provider.advance(-HOLDINGS_FORGOTTEN));
  onTestFinished(() => node.recover());

  const answers = [
    await club.post('/token', { grant_type: 'refresh_token', refresh_token }),
    await club.post('/introspect', { token: access_token }),
    await visitor.request('/userinfo', { headers: { authorization: `Bearer ${access_token}` } }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([503, 503, 503]);
  const silent = await club.begin({ prompt: 'none' }, visitor);
  expect(errorOf(silent)).toBe('temporarily_unavailable');
  const told = JSON.stringify([answers.map(({ body }) => body), silent.page.location]);
  for (const secret of [wallet.address, 'Moments', 'rule_failed']) expect(told).not.toContain(secret);
});

it('says so on the sign-in page, and offers no email', async () => {
  const { page } = await forum.begin({ scope: EVERYTHING });
  expect(page.text).toContain('You are anonymous to this app');
  expect(page.text).not.toMatch(/Your wallet address|verified email|All the wallets/);
});

describe('hints and times', () => {
  it('answers login_hint alike for the right wallet and a wrong one', async () => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    await forum.signIn(wallet, {}, visitor);
    for (const { address } of [wallet, ethereumWallet()]) {
      const { page } = await forum.begin({ prompt: 'none', login_hint: address }, visitor);
      expect(page.location.searchParams.has('code')).toBe(true);
    }
  });

  it("takes only the app's own sub as a hint", async () => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    const own = await forum.signIn(wallet, {}, visitor);
    const other = await poll.signIn(wallet, {}, visitor);
    const silently = async (params) => errorOf(await forum.begin({ prompt: 'none', ...params }, visitor));
    const asking = (value) => silently({ claims: JSON.stringify({ id_token: { sub: { value } } }) });
    expect([await silently({ id_token_hint: own.id_token }), await asking(own.claims().sub)]).toEqual([null, null]);
    for (const sub of [wallet.id, other.claims().sub, ethereumWallet().id])
      expect(await asking(sub)).toBe('login_required');
    expect(await silently({ id_token_hint: other.id_token })).toBe('invalid_request');
  });

  it('signs out without a question for its own ID token', async () => {
    const visitor = provider.visitor();
    const { id_token } = await forum.signIn(ethereumWallet(), {}, visitor);
    const endpoint = forum.config.serverMetadata().end_session_endpoint;
    expect((await visitor.go(`${endpoint}?id_token_hint=${id_token}`)).text).toContain('press-at-once');
    expect((await visitor.go(endpoint)).text).not.toContain('press-at-once');
  });

  it('gives auth_time only for a signature that was made for this request', async () => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    await forum.signIn(wallet, {}, visitor);
    const byName = { claims: JSON.stringify({ id_token: { auth_time: { essential: true } } }) };
    for (const params of [{ max_age: '86400' }, byName]) {
      expect(errorOf(await forum.begin({ prompt: 'none', ...params }, visitor))).toBe('login_required');
      expect((await forum.signIn(wallet, params, visitor)).claims().auth_time).toBeGreaterThan(0);
    }
  });
});

it.each([
  [{ directSignIn: true }, 'sees the wallet'],
  [{ web3Token: true }, 'sees the wallet'],
  [{ username: 'chosen' }, 'the same at every app'],
  [{ claims: { who: { from: 'wallet_address' } } }, 'comes from the wallet'],
])('cannot go with %j', async (options, problem) => {
  await expect(addApp(options)).rejects.toThrow(problem);
});

it("lets an admin find and ban the account behind the app's sub", async () => {
  const wallet = ethereumWallet();
  const tokens = await forum.signIn(wallet);
  const { sub } = tokens.claims();
  const call = callWith(provider, await newToken(provider, 'api'));
  expect((await call('GET', `/accounts/${sub}`)).body).toMatchObject({ sub: wallet.id, anonymousSubs: [sub] });
  expect((await (await openConsole(provider, admin)).open(`/admin/people?search=${sub}`)).text).toContain(
    wallet.address,
  );
  expect((await ops.apps.previewClaims(forum.id, { account: sub })).claims).toMatchObject({
    sub,
    email: tokens.claims().email,
  });
  await ops.people.disable(sub);
  await expect(forum.userinfo(tokens.access_token)).rejects.toThrow();
});

describe('switching the option', () => {
  it.each([true, false])('to %s ties no old user to a new one', async (anonymous) => {
    const [app, { wallet }, visitor] = [
      await addApp({ anonymous: !anonymous }),
      await wellKnownPerson(),
      provider.visitor(),
    ];
    const before = await app.signIn(wallet, { scope: EVERYTHING }, visitor);
    await switchTo(app, anonymous);
    await expect(app.refresh(before.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    expect(errorOf(await app.begin({ prompt: 'none' }, visitor))).toBe('consent_required');

    const after = await app.signIn(wallet, { scope: EVERYTHING }, visitor);
    const [old, fresh] = [before.claims(), after.claims()];
    for (const claim of ['sub', 'sid', 'email', 'preferred_username']) expect(fresh[claim], claim).not.toBe(old[claim]);
    await expect(app.refresh(before.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    await ops.people.disable(wallet.address);
    const pairs = (await logoutsAt(app)).filter(({ sid }) => sid).map(({ sub, sid }) => `${sub} ${sid}`);
    expect(pairs.sort()).toEqual([old, fresh].map(({ sub, sid }) => `${sub} ${sid}`).sort());
  });

  it.each([true, false])('to %s ends the old sessions at once, and never beside a new one', async (anonymous) => {
    const [app, wallet, visitor] = [await addApp({ anonymous: !anonymous }), ethereumWallet(), provider.visitor()];
    const old = (await app.signIn(wallet, {}, visitor)).claims();
    await switchTo(app, anonymous);
    expect(await logoutsAt(app)).toMatchObject([{ sub: old.sub, sid: old.sid }]);
    const fresh = (await app.signIn(wallet, {}, visitor)).claims();
    await ops.people.disable(wallet.address);
    expect(new Set((await logoutsAt(app)).slice(1).map(({ sub }) => sub))).toEqual(new Set([fresh.sub]));
  });

  it("off sends its logout tokens in an order that says nothing of the users' addresses", async () => {
    const app = await addApp();
    const wallets = Array.from({ length: 12 }, () => ethereumWallet());
    await Promise.all(wallets.map((wallet) => app.signIn(wallet)));
    const signOut = vi.spyOn(provider.services.signOut, 'clientBeforeSwitch');
    onTestFinished(() => signOut.mockRestore());
    await switchTo(app, false);
    expect(await logoutsAt(app)).toHaveLength(12);
    const order = signOut.mock.calls.map(([sub]) => sub);
    expect(order).not.toEqual(order.toSorted());
  });

  it.each([true, false])('to %s is finished by the next start, if it was cut short', async (anonymous) => {
    const own = await startProvider();
    onTestFinished(() => own.close());
    const app = await own.addApp({ anonymous: !anonymous, backchannelLogoutUri: receiver.uri });
    const [away, back] = [ethereumWallet(), ethereumWallet()];
    const old = [(await app.signIn(away)).claims(), (await app.signIn(back)).claims()];
    vi.spyOn(own.services.signOut, 'clientBeforeSwitch').mockRejectedValue(new Error('Killed.'));
    const switching = createOperations(own.services, 'test').apps.update(app.id, { anonymous, confirmNewUsers: true });
    await expect(switching).rejects.toThrow('Killed.');
    const fresh = await app.signIn(back, { scope: EVERYTHING });

    await own.restart();
    await outboxSent(own);
    expect([...old, fresh.claims()].map(({ sub }) => receiver.sidsOf(sub))).toEqual([[old[0].sid], [old[1].sid], []]);
    await app.refresh(fresh.refresh_token);
    await own.restart();
    expect(own.logs.filter(({ msg }) => msg?.includes('finishing a switch'))).toHaveLength(1);
  });

  it('by registering the id again ends the old sessions too', async () => {
    const app = await addApp();
    const { sub, sid } = (await app.signIn(ethereumWallet())).claims();
    await ops.apps.remove(app.id);
    await ops.apps.create({
      id: app.id,
      name: 'Open',
      redirectUris: [REDIRECT_URI],
      backchannelLogoutUri: receiver.uri,
    });
    expect(await logoutsAt(app)).toMatchObject([{ sub, sid }]);
  });

  it("by declaring a removed app's id ends the old sessions too, and a refused one leaves nothing to do", async () => {
    const own = await startProvider();
    onTestFinished(() => own.close());
    const { apps } = createOperations(own.services, 'test');
    const uris = { redirectUris: [REDIRECT_URI], backchannelLogoutUri: receiver.uri };
    const [app, direct] = [await own.addApp({ anonymous: true, ...uris }), await own.addApp({ directSignIn: true })];
    const { sub, sid } = (await app.signIn(ethereumWallet())).claims();
    await apps.remove(app.id);
    await expect(apps.update(direct.id, { anonymous: true })).rejects.toThrow('directSignIn');

    await own.restart({ clients: [{ id: app.id, name: 'Open', secret: 'a-secret-of-some-length', ...uris }] });
    await outboxSent(own);
    expect(receiver.sidsOf(sub)).toEqual([sid]);
    expect(own.logs.filter(({ msg }) => msg?.includes('finishing a switch'))).toMatchObject([{ clientId: app.id }]);
  });

  it('back revives no token', async () => {
    const app = await addApp();
    const { refresh_token } = await app.signIn(ethereumWallet(), { scope: EVERYTHING });
    for (const anonymous of [false, true]) await switchTo(app, anonymous);
    await expect(app.refresh(refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  });

  it('off names no wallet when one is removed before the old sessions have ended', async () => {
    const [app, first, second] = [
      await addApp({ backchannelLogoutUri: undefined }),
      ethereumWallet(),
      ethereumWallet(),
    ];
    const page = await openAccount(provider, first, second);
    const { sub } = (await app.signIn(second)).claims();
    const changes = { anonymous: false, directSignIn: true, backchannelLogoutUri: receiver.uri };
    await provider.services.clients.update(app.id, changes);
    await page.remove(second, first);
    expect(new Set((await logoutsAt(app)).map((token) => token.sub))).toEqual(new Set([sub]));
  });

  it('off names no wallet in the logout of someone who has only been anonymous', async () => {
    const [app, wallet] = [await addApp({ backchannelLogoutUri: undefined }), ethereumWallet()];
    const { sub } = (await app.signIn(wallet)).claims();
    await ops.apps.update(app.id, { anonymous: false, confirmNewUsers: true, backchannelLogoutUri: receiver.uri });
    await ops.people.disable(wallet.address);
    const logouts = await logoutsAt(app);
    expect(logouts.some(({ sid }) => !sid)).toBe(true);
    expect(new Set(logouts.map((token) => token.sub))).toEqual(new Set([sub]));
  });

  it('off ends a sign-in whose page promised anonymity', async () => {
    const app = await addApp();
    const attempt = await app.begin();
    const proof = await attempt.prove(ethereumWallet());
    await switchTo(app, false);
    expect((await attempt.call('verify', proof)).body.error).toBe('interaction_expired');
  });

  it('needs a confirmation in the commands, which find an account by its anonymous sub', async () => {
    const [app, wallet] = [await addApp(), ethereumWallet()];
    const { sub } = (await app.signIn(wallet)).claims();
    const { json, failure, run } = commandsIn(provider.home);
    expect((await json('accounts', 'show', sub)).sub).toBe(wallet.id);
    const update = ['clients', 'update', app.id, '--no-anonymous'];
    expect((await failure(...update)).error_description).toContain('all be new to it');
    expect(await run(...update, '--yes')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('all be new to it'),
    });
    expect((await ops.apps.get(app.id)).anonymous).toBe(false);
  });

  it('needs a confirmation in the API and the console, once the app has users', async () => {
    const app = await addApp({ anonymous: false });
    const call = callWith(provider, await newToken(provider, 'api'));
    const patch = (body) => call('PATCH', `/clients/${app.id}`, body);
    expect((await patch({ anonymous: true })).status).toBe(200);
    await app.signIn(ethereumWallet());
    for (const anonymous of [false, null]) {
      expect(await patch({ anonymous })).toMatchObject({
        status: 409,
        text: expect.stringContaining('all be new to it'),
      });
    }
    expect((await patch({ anonymous: true, name: 'Renamed' })).status).toBe(200);

    const { send } = await openConsole(provider, admin);
    const path = `/admin/apps/${app.id}/options`;
    expect((await send(path, { anonymous: '' })).text).toMatch(/all be new to it.*name="confirmNewUsers"/s);
    expect((await ops.apps.get(app.id)).anonymous).toBe(true);
    await send(path, { anonymous: '', confirmNewUsers: 'on' });
    expect((await ops.apps.get(app.id)).anonymous).toBe(false);
  });

  it('in the settings is a warning from doctor, and the next start warns and ends the old sessions', async () => {
    const uris = { redirectUris: [REDIRECT_URI], backchannelLogoutUri: receiver.uri };
    const declared = { id: 'wiki', name: 'Wiki', secret: 'a-secret-of-some-length', ...uris };
    const own = await startProvider({ clients: [declared] });
    onTestFinished(() => own.close());
    const { sub, sid } = (
      await (await connectApp({ ...declared, issuer: own.issuer })).signIn(ethereumWallet())
    ).claims();
    const clients = [{ ...declared, anonymous: true }];
    const findings = await checks['Anonymous apps']({ store: own.services.store, settings: { clients } });
    expect(findings).toMatchObject([{ status: 'warning', detail: expect.stringContaining('all be new to it') }]);
    await own.restart({ clients });
    await outboxSent(own);
    expect(receiver.sidsOf(sub)).toEqual([sid]);
    await own.restart();
    expect(own.logs.filter(({ msg }) => msg?.includes('all be new to it'))).toHaveLength(1);
  });
});
