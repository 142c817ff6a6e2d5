import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { signerRefOf } from '../../src/domain/accounts/account.ts';
import { accountDetailsSchema } from '../../src/features/accounts/schemas.ts';
import { auditPageSchema } from '../../src/features/audit/operations.ts';
import { claimsPreviewSchema, clientSetupSchema } from '../../src/features/clients/schemas.ts';
import { DAY, MINUTE } from '../../src/lib/clock.ts';
import { startServer } from '../../src/program/server.ts';
import { REDIRECT_URI } from '../support/app.ts';
import { startAppServer } from '../support/app-server.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { solanaWallet } from '../support/solana-wallet.ts';
import { rowsOf } from '../support/store.ts';

const OFFLINE = { scope: 'openid profile email groups offline_access' };
const DECLARED = { id: 'declared', name: 'Declared', secret: 'a-declared-secret', redirectUris: [REDIRECT_URI] };

let provider;
let app;
let ops;
let appServer;

beforeAll(async () => {
  [provider, appServer] = await Promise.all([startProvider({ clients: [DECLARED] }), startAppServer()]);
  app = await provider.addApp({ backchannelLogoutUri: `${appServer.origin}/logout` });
  ops = createOperations(provider.services, 'tester');
});
afterAll(async () => {
  await provider.close();
  appServer.close();
});

async function signedIn(to = app, wallet = ethereumWallet()) {
  const visitor = provider.visitor();
  return { wallet, visitor, tokens: await to.signIn(wallet, OFFLINE, visitor) };
}

/** The code of the refusal, or undefined where the wallet gets in. */
const refusalOf = async (wallet, to = app) => (await (await to.begin()).tryWallet(wallet)).body.error;
const keySetOf = async ({ issuer }) => (await fetch(`${issuer}/jwks`)).json();
const kidOf = (tokens) => decodeProtectedHeader(tokens.id_token).kid;

async function expectDead(tokens, of = app) {
  await expect(of.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  await expect(of.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
  expect(await of.introspect(tokens.access_token)).toEqual({ active: false });
  expect(await of.introspect(tokens.refresh_token)).toEqual({ active: false });
}

async function withSecondWallet() {
  const { services } = provider;
  const [{ wallet: first }, second] = [await signedIn(), solanaWallet()];
  const stamp = signerRefOf(await services.accounts.identify(services.wallets.parse(first.id)));
  await services.links.link(services.wallets.parse(second.id), { signer: stamp, ip: '127.0.0.1' });
  return { first, second };
}

describe('apps', () => {
  it("are created from a preset, with that preset's options and its settings to paste", async () => {
    const input = { name: 'Shop', preset: 'authjs', redirectUris: [REDIRECT_URI] };
    const created = await ops.apps.create(input);
    expect(clientSetupSchema.parse(created)).toEqual(created);
    expect(created.app).toMatchObject({ preset: 'authjs', pinEmail: false, hasSecret: true });
    expect(JSON.stringify(created.settings)).toContain(created.secret);
    expect((await ops.apps.create({ ...input, pinEmail: true })).app.pinEmail).toBe(true);
  });

  it('show their secret once, and never its hash', async () => {
    const { app, secret } = await ops.apps.create({ name: 'Shop', redirectUris: [REDIRECT_URI] });
    const [{ hash }] = (await provider.services.clients.get(app.id)).secrets;
    const shown = JSON.stringify([await ops.apps.setup(app.id), await ops.apps.list(), await ops.audit.list()]);
    expect(shown).not.toContain(secret);
    expect(shown).not.toContain(hash);
  });

  it.each([
    ['https://*.example.com/cb', /wildcard/],
    ['https://example.com/cb#top', /fragment/],
    ['javascript:alert(1)', /scheme javascript:/],
    ['http://example.com/cb', /plain http/],
  ])('refuse the redirect URI %s with the reason', async (uri, reason) => {
    await expect(ops.apps.create({ name: 'Shop', redirectUris: [uri] })).rejects.toThrow(reason);
    await expect(ops.apps.update(app.id, { redirectUris: [uri] })).rejects.toThrow(reason);
  });

  it('keep the options that an update does not name, and reset those that it sets to null', async () => {
    const { id } = await provider.addApp({ email: 'omit', idTokenTtl: 60, allowedGroups: ['staff'] });
    const updated = await ops.apps.update(id, { name: 'Renamed', idTokenTtl: null });
    expect(updated).toMatchObject({ name: 'Renamed', email: 'omit', idTokenTtl: 3600, allowedGroups: ['staff'] });
  });

  it.each([{ secrets: [] }, { source: 'settings' }, { generation: 'x' }])('take no field %o', async (field) => {
    await expect(ops.apps.update(app.id, field)).rejects.toMatchObject({ code: 'invalid_request' });
    await expect(ops.apps.create({ ...DECLARED, id: 'new', ...field })).rejects.toThrow(/Unrecognized/);
  });

  it('are read-only where the settings declare them', async () => {
    expect(await ops.apps.get('declared')).toMatchObject({ source: 'settings' });
    await expect(ops.apps.update('declared', { name: 'Other' })).rejects.toThrow(/declared in the settings/);
    await expect(ops.apps.rotateSecret('declared')).rejects.toThrow(/declared in the settings/);
    await expect(ops.apps.remove('declared')).rejects.toThrow(/declared in the settings/);
  });

  it('get no sign-ins and have no working tokens while disabled', async () => {
    const own = await provider.addApp();
    const { tokens } = await signedIn(own);
    await ops.apps.update(own.id, { disabled: true });
    expect((await own.begin()).page.status).toBe(400);
    await expect(own.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    await ops.apps.update(own.id, { disabled: false });
    expect((await own.refresh(tokens.refresh_token)).access_token).toBeTruthy();
  });

  it('lose their tokens when removed, even if the id and secret are registered again', async () => {
    const own = await provider.addApp();
    const { tokens } = await signedIn(own);
    await ops.apps.remove(own.id);
    await expect(own.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    await ops.apps.create({ name: 'Again', id: own.id, secret: own.secret, redirectUris: [REDIRECT_URI] });
    await expectDead(tokens, own);
    expect((await signedIn(own)).tokens.claims().aud).toBe(own.id);
  });

  it('keep an old secret for the chosen time alone, and lose all old ones when none is chosen', async () => {
    const { id, secret: first } = await provider.addApp();
    const works = async (secret) => {
      const authorization = `Basic ${btoa(`${id}:${secret}`)}`;
      const answer = await app.post('/token', { grant_type: 'refresh_token', refresh_token: 'x' }, { authorization });
      return answer.body.error === 'invalid_grant';
    };
    const { secret: second, app: rotated } = await ops.apps.rotateSecret(id, { keepOldSeconds: 60 });
    expect(Date.parse(rotated.oldSecretExpiresAt)).toBeGreaterThan(Date.now());
    expect([await works(first), await works(second)]).toEqual([true, true]);
    provider.advance(MINUTE);
    expect([await works(first), await works(second)]).toEqual([false, true]);
    const { secret: third } = await ops.apps.rotateSecret(id, { keepOldSeconds: 60 });
    const { secret: fourth } = await ops.apps.rotateSecret(id);
    expect([await works(second), await works(third), await works(fourth)]).toEqual([false, false, true]);
  });

  it('preview the very claims that a person gets', async () => {
    const { wallet, tokens } = await signedIn();
    const preview = await ops.apps.previewClaims(app.id, { person: wallet.address });
    expect(claimsPreviewSchema.parse(preview).claims).toEqual(await app.userinfo(tokens.access_token));
  });

  it('preview a newcomer of a kind that they allow, and say why someone would be refused', async () => {
    const { id } = await provider.addApp({ wallets: ['solana'], allowedGroups: ['staff'] });
    expect((await ops.apps.previewClaims(id)).claims).toMatchObject({ wallet_type: 'solana', groups: ['staff'] });
    expect((await ops.apps.previewClaims(id, { person: solanaWallet().address })).refusal).toMatch(/group staff/);
  });

  it('list their own recent failures, with the redirect URI that was sent beside the registered one', async () => {
    const own = await provider.addApp();
    await own.begin({ redirect_uri: `${REDIRECT_URI}/` });
    await app.begin({ redirect_uri: `${REDIRECT_URI}/other` });
    await vi.waitFor(async () => {
      const details = (await ops.apps.recentRefusals(own.id)).map(({ detail }) => detail);
      expect(details).toEqual([`It sent ${REDIRECT_URI}/, but has registered ${REDIRECT_URI}`]);
    });
  });
});

describe('people', () => {
  const subsFound = async (query) => (await ops.people.list(query)).items.map(({ sub }) => sub);

  it('are found by sub, by any address in any case, and by the start of a name or an email', async () => {
    const { first, second } = await withSecondWallet();
    await provider.services.emails.set(first.id, 'zoe@example.com', 'code');
    await provider.services.accounts.signIn(provider.services.wallets.parse(first.id), { name: 'Zoe.eth' });
    const lower = first.address.toLowerCase();
    for (const search of [first.id, lower, lower.slice(0, 12), second.address, second.id, 'ZOE.e', 'zoe@', 'zoe']) {
      expect(await subsFound({ search })).toEqual([first.id]);
    }
    for (const who of [first.id.toLowerCase(), ` ${lower} `, second.address, second.id, 'Zoe@example.com']) {
      expect((await ops.people.get(who)).sub).toBe(first.id);
    }
  });

  it.each(['', '0x'])('are paged with none lost or repeated, searching for "%s"', async (search) => {
    await Promise.all(Array.from({ length: 5 }, () => ops.people.disable(ethereumWallet().address)));
    const paged = [];
    let cursor: string | undefined;
    do {
      const { items, next } = await ops.people.list({ search, limit: 3, cursor });
      paged.push(...items.map(({ sub }) => sub));
      cursor = next;
    } while (cursor);
    expect(paged.length).toBeGreaterThan(5);
    expect(paged).toEqual(await subsFound({ search, limit: 500 }));
  });

  it('are shown with their wallets, apps, sessions and last sign-in', async () => {
    const { wallet } = await signedIn();
    const person = await ops.people.get(wallet.address);
    expect(accountDetailsSchema.parse(person)).toEqual(person);
    expect(person).toMatchObject({
      wallets: [{ id: wallet.id, kind: 'ethereum' }],
      apps: [{ clientId: app.id, name: 'Blog' }],
      sessions: [{ signedInAt: expect.any(String) }],
      lastSignInAt: expect.any(String),
    });
  });

  it("are named by a smart account's bare address only where one account has it", async () => {
    const { accounts, wallets } = provider.services;
    const { address } = ethereumWallet();
    await accounts.signIn(wallets.parse(`eip155:137:${address}`));
    expect((await ops.people.disable(address)).sub).toBe(`eip155:137:${address}`);
    await accounts.signIn(wallets.parse(`eip155:10:${address}`));
    await expect(ops.people.changeGroups(address, { add: ['staff'] })).rejects.toThrow(/several accounts/);
  });

  it('get groups before their first sign-in, and have them in the groups claim', async () => {
    const wallet = ethereumWallet();
    await ops.people.changeGroups(wallet.address.toLowerCase(), { add: ['staff', 'editors', 'guests'] });
    await ops.people.changeGroups(wallet.id, { remove: ['guests'] });
    const { tokens } = await signedIn(await provider.addApp({ allowedGroups: ['staff'] }), wallet);
    expect(tokens.claims().groups).toEqual(['editors', 'staff']);
  });

  it('leave no account behind when an address that never signed in loses its last group', async () => {
    const wallet = ethereumWallet();
    await ops.people.changeGroups(wallet.address, { add: ['staff'] });
    await ops.people.changeGroups(wallet.address, { set: [] });
    expect(await subsFound({ search: wallet.address })).toEqual([]);
    expect(await refusalOf(wallet)).toBeUndefined();
  });

  it("are refused outside an app's allowed groups, also when already signed in", async () => {
    const closed = await provider.addApp({ allowedGroups: ['staff'], silentSignIn: true });
    const wallet = ethereumWallet();
    expect(await refusalOf(wallet, closed)).toBe('group_required');
    await ops.people.changeGroups(wallet.id, { add: ['staff'] });
    const { visitor, tokens } = await signedIn(closed, wallet);
    await ops.people.changeGroups(wallet.id, { remove: ['staff'] });

    const again = await closed.begin(OFFLINE, visitor);
    expect(again.page.location).toBeUndefined();
    expect((await again.call('continue', { walletId: wallet.id })).body.error).toBe('group_required');
    const silent = await closed.begin({ prompt: 'none' }, visitor);
    expect(silent.page.location.searchParams.has('code')).toBe(false);
    await expect(closed.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  });

  it('are signed out everywhere, and can sign in again', async () => {
    const { wallet, visitor, tokens } = await signedIn();
    const elsewhere = await signedIn(app, wallet);
    await ops.people.signOut(wallet.address);
    await expectDead(tokens);
    await expectDead(elsewhere.tokens);
    expect((await app.begin({}, visitor)).page.text).not.toContain('Continue as');
    expect(await refusalOf(wallet)).toBeUndefined();
  });

  it('are deleted with all their personal data, in the audit log too', async () => {
    const { first, second } = await withSecondWallet();
    await provider.services.emails.set(first.id, 'leaver@example.com', 'code');
    const { tokens } = await signedIn(app, second);
    await refusalOf(first, await provider.addApp({ allowedGroups: ['staff'] }));
    await ops.people.changeGroups(first.id, { add: ['editors'] });
    await ops.people.delete(second.address);

    await expectDead(tokens);
    // The rows of a sign-in and its tokens are not listed by person. They are dead, and expire.
    const rows = (await rowsOf(provider.services.store)).filter(
      ({ table, expiresAt }) => !expiresAt || table.name.startsWith('audit'),
    );
    for (const trace of [first.address, second.address, 'leaver@example.com']) {
      expect(JSON.stringify(rows).toLowerCase()).not.toContain(trace.toLowerCase());
    }
    expect((await ops.audit.list({ type: 'admin', limit: 2 })).items).toMatchObject([
      { event: 'account-deleted', actor: 'tester' },
      { event: 'groups-changed', actor: 'tester', detail: 'editors' },
    ]);
  });

  it('lose a stolen wallet with its tokens, and keep their sub', async () => {
    const { first, second } = await withSecondWallet();
    const [stolen, kept] = [await signedIn(app, first), await signedIn(app, second)];
    await ops.people.removeWallet(second.address, first.address);
    await expectDead(stolen.tokens);
    expect((await app.userinfo(kept.tokens.access_token)).sub).toBe(first.id);
    expect((await ops.people.get(first.id)).wallets).toMatchObject([{ id: second.id }]);
    await expect(ops.people.removeWallet(first.id, second.address)).rejects.toMatchObject({ code: 'last_wallet' });
  });

  it('are never reached through the removed wallet that opened their account, which nothing lets back in', async () => {
    const { first } = await withSecondWallet();
    await ops.people.removeWallet(first.id, first.address);
    await expect(ops.people.disable(first.address)).rejects.toThrow(/removed from its account for good/);
    await ops.people.delete(first.id);
    await expect(ops.people.enable(first.id)).rejects.toThrow(/removed from its account for good/);
    expect(await refusalOf(first)).toBe('wallet_removed');
  });
});

describe('a disabled account', () => {
  it('is refused at sign-in with every wallet, in plain words', async () => {
    const { first, second } = await withSecondWallet();
    await ops.people.disable(second.address);
    const { status, body } = await (await app.begin()).tryWallet(first);
    expect([status, body.error_description]).toEqual([403, expect.stringMatching(/has been disabled/)]);
    expect(await refusalOf(second)).toBe('account_disabled');
  });

  it('is refused at once at refresh, userinfo, introspection and code redemption', async () => {
    const { wallet, tokens } = await signedIn();
    const pending = await app.begin();
    const { location } = await pending.follow(await pending.tryWallet(wallet));
    await ops.people.disable(wallet.address);
    await expectDead(tokens);
    await expect(pending.redeem(location)).rejects.toMatchObject({ error: 'invalid_grant' });
  });

  it('has its apps sent a back-channel logout', async () => {
    const { wallet } = await signedIn();
    await ops.people.disable(wallet.address);
    const keys = createLocalJWKSet(await keySetOf(provider));
    await outboxSent(provider);
    const token = new URLSearchParams(appServer.requests.at(-1).body).get('logout_token');
    const { payload } = await jwtVerify(token, keys, { audience: app.id, typ: 'logout+jwt' });
    expect(payload.sub).toBe(wallet.id);
  });

  it('signs in again once enabled, while its old tokens stay dead', async () => {
    const { wallet, tokens } = await signedIn();
    await ops.people.disable(wallet.address);
    await ops.people.enable(wallet.address);
    await expectDead(tokens);
    expect(await refusalOf(wallet)).toBeUndefined();
  });

  it('can be an address that has never signed in', async () => {
    const wallet = solanaWallet();
    await ops.people.disable(wallet.address);
    expect(await refusalOf(wallet)).toBe('account_disabled');
  });

  it('stays banned when deleted, or given groups, until each wallet is enabled', async () => {
    const { first, second } = await withSecondWallet();
    await ops.people.disable(first.id);
    await ops.people.delete(first.id);
    await expect(ops.people.get(second.address)).rejects.toThrow(/still banned/);
    await ops.people.changeGroups(first.id, { set: [] });
    expect([await refusalOf(first), await refusalOf(second)]).toEqual(['account_disabled', 'account_disabled']);
    await ops.people.enable(second.address);
    expect([await refusalOf(first), await refusalOf(second)]).toEqual(['account_disabled', undefined]);
  });
});

describe('signing keys', () => {
  async function ownProvider() {
    const own = await startProvider();
    onTestFinished(() => own.close());
    const blog = await own.addApp();
    return {
      own,
      blog,
      keys: createOperations(own.services, 'tester').keys,
      published: async () => (await keySetOf(own)).keys.map(({ kid }) => kid).sort(),
      /** A new client each time, since one caches the key set. */
      signIn: async () => (await own.addApp()).signIn(ethereumWallet()),
    };
  }

  it('rotate by themselves: the next is published a day before it signs, and the old stays while its tokens live', async () => {
    const { own, keys, published, signIn } = await ownProvider();
    const old = kidOf(await signIn());
    own.advance(89 * DAY);
    await own.services.signingKeys.maintain();
    const next = (await keys.list()).find(({ state }) => state === 'next').kid;
    const signer = async () => (await keys.list()).find(({ state }) => state === 'signing').kid;
    expect(await published()).toEqual([old, next].sort());
    own.advance(DAY);
    expect(await signer()).toBe(old);
    own.advance(DAY);
    expect([await signer(), await published()]).toEqual([next, [old, next].sort()]);
    own.advance(16 * DAY);
    expect(await published()).toEqual([next]);
  });

  it('rotate on demand, and a revoked one leaves the key set at once while another signs', async () => {
    const { keys, published, signIn } = await ownProvider();
    const [{ kid: first }] = await keys.list();
    await keys.rotate();
    expect(kidOf(await signIn())).toBe(first);
    const [{ kid: second }] = await keys.rotate({ now: true });
    expect(kidOf(await signIn())).toBe(second);
    await keys.revoke(second);
    const third = kidOf(await signIn());
    expect(await published()).toEqual([first, third].sort());
    expect(third).not.toBe(first);
  });

  it('can be imported from a PEM, which is then kept encrypted', async () => {
    const { own, keys, signIn } = await ownProvider();
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const pem = privateKey.export({ format: 'pem', type: 'pkcs1' });
    await keys.import({ pem, now: true });
    expect((await jwtVerify((await signIn()).id_token, publicKey)).payload.iss).toBe(own.issuer);
    expect(JSON.stringify([await rowsOf(own.services.store), own.logs])).not.toMatch(/PRIVATE KEY/);
    await expect(keys.import({ pem })).rejects.toThrow(/already here/);
    const weak = generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey;
    await expect(keys.import({ pem: weak.export({ format: 'pem', type: 'pkcs8' }) })).rejects.toThrow(/2048 bits/);
  });

  it('outlive a change of the master key, after which the old one stops the start and destroys nothing', async () => {
    const { own, blog, keys } = await ownProvider();
    const wallet = ethereumWallet();
    const before = await blog.signIn(wallet);
    const file = join(own.home, 'keys', 'master.key');
    const oldKey = readFileSync(file, 'utf8');
    await keys.changeMaster();
    const newKey = readFileSync(file, 'utf8');

    writeFileSync(file, oldKey);
    const rows = await rowsOf(own.services.store);
    await expect(startServer(own.services)).rejects.toMatchObject({ code: 'wrong_master_key' });
    expect(await rowsOf(own.services.store)).toEqual(rows);
    writeFileSync(file, newKey);
    await own.restart();
    const after = await blog.signIn(wallet);
    expect([kidOf(after), after.claims().email]).toEqual([kidOf(before), before.claims().email]);
  });
});

describe('the audit log', () => {
  it('has every kind of change, with who made it', async () => {
    const { apps, people, keys, resources, gates, admins, tokens } = createOperations(provider.services, 'carol');
    const { first, second } = await withSecondWallet();
    const { app } = await apps.create({ name: 'Shop', redirectUris: [REDIRECT_URI] });
    const changes = {
      'app-updated': () => apps.update(app.id, { allowedGroups: ['staff'] }),
      'app-secret-rotated': () => apps.rotateSecret(app.id),
      'app-removed': () => apps.remove(app.id),
      'groups-changed': () => people.changeGroups(first.id, { add: ['staff'] }),
      'account-signed-out': () => people.signOut(first.id),
      'account-disabled': () => people.disable(first.id),
      'account-enabled': () => people.enable(first.id),
      'wallet-removed': () => people.removeWallet(first.id, second.id),
      'account-deleted': () => people.delete(first.id),
      'key-rotated': () => keys.rotate(),
      'key-revoked': async () => keys.revoke((await keys.list()).at(-1).kid),
      'master-key-changed': () => keys.changeMaster(),
      'resource-set': () => resources.set({ audience: 'https://api.example', scopes: [{ name: 'read' }] }),
      'resource-removed': () => resources.remove('https://api.example'),
      'gate-set': () => gates.set({ group: 'beta', rules: [{ type: 'addresses', addresses: [first.id] }] }),
      'gate-removed': () => gates.remove('beta'),
      'admin-link-created': () => admins.createLink(),
      'admin-added': () => admins.add({ address: first.id }),
      'admin-removed': () => admins.remove(first.id),
      'token-created': () => tokens.create({ name: 'CI' }),
      'token-revoked': async () => tokens.revoke((await tokens.list())[0].id),
    };
    for (const change of Object.values(changes)) await change();
    const page = await ops.audit.list({ actor: 'carol' });
    expect(auditPageSchema.parse(page)).toEqual(page);
    expect(page.items.map(({ event }) => event).reverse()).toEqual(['app-created', ...Object.keys(changes)]);
    expect(page.items.at(-2)).toMatchObject({ clientId: app.id, detail: 'allowedGroups: +staff' });
    expect(provider.logs).toContainEqual(expect.objectContaining({ event: 'app-removed', actor: 'carol' }));
  });

  it("has a person's sign-ins, and their refusals with the reason", async () => {
    const { wallet } = await signedIn();
    await ops.people.disable(wallet.id);
    await refusalOf(wallet);
    expect((await ops.audit.list({ sub: wallet.address })).items).toMatchObject([
      { type: 'refusal', event: 'account_disabled', clientId: app.id, detail: expect.stringMatching(/disabled/) },
      { type: 'admin', event: 'account-disabled', actor: 'tester' },
      { type: 'sign-in', wallet: 'ethereum', clientId: app.id, ip: '127.0.0.1' },
    ]);
  });
});
