import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { PASSKEYS } from '../../src/domain/accounts/tables.ts';
import { MINUTE } from '../../src/lib/clock.ts';
import { digest } from '../../src/lib/secrets.ts';
import { accountPage, openAccount } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import {
  addPasskey,
  openAccountWithPasskey,
  outcome,
  pressPasskey,
  signInWithPasskey,
  softwarePasskey,
  startPasskeyProvider,
  tryPasskey,
} from '../support/passkey.ts';
import { startProvider } from '../support/provider.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const NEW = '/account/passkeys/new';
const OFFLINE = { scope: 'openid offline_access' };

const [node, smtp, receiver] = await Promise.all([startFlowNode(), startSmtpServer(), startLogoutReceiver()]);
const admin = ethereumWallet();
const provider = await startPasskeyProvider({
  admins: [admin.address],
  flow: { accessNodes: [node.url] },
  smtp: { url: smtp.url, from: 'id@example.com' },
});
const app = await provider.addApp({ backchannelLogoutUri: receiver.uri });
const commands = commandsIn(provider.home);
afterAll(() => Promise.all([provider.close(), node.close(), smtp.stop(), receiver.close()]));

async function enrol(wallet = ethereumWallet(), at = provider) {
  const page = await openAccount(at, wallet);
  const passkey = await addPasskey(page, wallet);
  return { wallet, page, passkey, id: (await page.data()).passkeys.at(-1).id };
}
const attempt = async (passkey) => outcome(await tryPasskey(await app.begin(), passkey));
const tryToAdd = async ({ visitor }, twist?, options?) =>
  outcome(await pressPasskey(visitor, NEW, (given) => softwarePasskey(provider.issuer, options).create(given, twist)));

describe('adding a passkey', () => {
  it('takes a new signature for each, which lasts five minutes and counts in its own browser', async () => {
    const wallet = ethereumWallet();
    const [page, other] = [await openAccount(provider, wallet), await openAccount(provider, wallet)];
    expect(await tryToAdd(page)).toBe('403 wallet_required');
    await page.confirm(page.ask('passkeys/add'), wallet);
    expect(await tryToAdd(other)).toBe('403 wallet_required');
    expect((await Promise.all([tryToAdd(page), tryToAdd(page)])).sort()).toEqual(['200 ok', '403 wallet_required']);
    await page.confirm(page.ask('passkeys/add'), wallet);
    provider.advance(6 * MINUTE);
    expect(await tryToAdd(page)).toBe('403 wallet_required');
    provider.advance(-6 * MINUTE);
    expect((await page.data()).passkeys).toHaveLength(1);
  });

  it('ends with the wallet that signed for it', async () => {
    const [own, stolen] = [ethereumWallet(), ethereumWallet()];
    const page = await openAccount(provider, own, stolen);
    await page.confirm(page.ask('passkeys/add'), stolen);
    await page.remove(stolen, own);
    expect(await tryToAdd(page)).toBe('403 wallet_required');
  });

  it.each([
    ['no user verification', { unverified: true }],
    ['another origin', { clientData: { origin: 'http://localhost:9' } }],
    ['another relying party', { rpId: 'example.com' }],
  ])('is refused with %s', async (_name, twist) => {
    const { page, wallet } = await enrol();
    await page.confirm(page.ask('passkeys/add'), wallet);
    expect(await tryToAdd(page, twist)).toBe('401 invalid_signature');
  });

  it('reads no certificate', async () => {
    const { page, wallet } = await enrol();
    await page.confirm(page.ask('passkeys/add'), wallet);
    const twist = { format: 'packed', statement: [['x5c', [new Uint8Array(4)]]] };
    const answer = await pressPasskey(page.visitor, NEW, (given) =>
      softwarePasskey(provider.issuer).create(given, twist),
    );
    expect(answer.body.error_description).toContain('none was asked for');
  });

  it("cannot take another person's credential id", async () => {
    const [{ passkey }, { page, wallet }] = [await enrol(), await enrol()];
    await page.confirm(page.ask('passkeys/add'), wallet);
    expect(await tryToAdd(page, {}, { id: passkey.id })).toBe('409 conflict');
    expect(await attempt(passkey)).toBe('200 ok');
  });

  it('stops at ten', async () => {
    const { page, wallet } = await enrol();
    for (let count = 1; count < 10; count++) await addPasskey(page, wallet);
    expect((await page.press('passkeys/add')).text).toContain('An account can have 10 passkeys');
  });

  it('is not open to a hand-off', async () => {
    const desk = await app.begin();
    const visitor = provider.visitor();
    const phone = atPage(visitor, await visitor.go((await desk.call('hand-off', {})).body.link));
    const { code } = (await phone.tryWallet(ethereumWallet())).body;
    await desk.finish(await desk.call('hand-off/finish', { code }));
    expect(await accountPage(desk.visitor).ask('passkeys/add')).toBe(`${provider.issuer}/account`);
    expect(await tryToAdd(desk)).toBe('403 wallet_required');
  });

  it('is told to the verified email and the audit log, as removing one is', async () => {
    const wallet = ethereumWallet();
    const page = await openAccount(provider, wallet);
    await provider.services.emails.set(wallet.id, 'ada@example.com', 'code');
    await addPasskey(page, wallet);
    await page.press('passkeys/remove', { passkey: (await page.data()).passkeys[0].id });
    await expect
      .poll(() =>
        smtp
          .mailsTo('ada@example.com')
          .map(({ subject }) => subject)
          .sort(),
      )
      .toEqual([expect.stringContaining('passkey was added'), expect.stringContaining('passkey was removed')]);
    expect((await page.data()).history.map(({ event }) => event)).toEqual(
      expect.arrayContaining(['passkey-added', 'passkey-removed']),
    );
  });
});

describe('a passkey alone', () => {
  it('links no wallet, adds no passkey, deletes nothing and opens no console', async () => {
    const { passkey } = await enrol(admin);
    const page = await openAccountWithPasskey(provider, passkey);
    expect(await page.isSignedIn()).toBe(true);
    const thief = ethereumWallet();
    const asked = [await page.askToLink(thief), await page.ask('passkeys/add'), await page.ask('delete')];
    for (const url of asked) {
      expect(url).toContain('/account/confirm/');
      const credential = passkey.get((await page.visitor.postJson('/account/passkey/options', {})).body);
      expect(outcome(await page.verify(url, { credential }))).toBe('400 invalid_request');
      await expect(page.tryWallet(url, thief)).rejects.toThrow('wallet_not_on_account');
    }
    expect(await tryToAdd(page)).toBe('403 wallet_required');
    expect((await page.visitor.go('/admin/keys')).url.pathname).toBe('/admin/sign-in');
    expect(await page.data()).toMatchObject({ wallets: [{ id: admin.id }], passkeys: [{}] });
  });

  it('adds no first email', async () => {
    const visit = await app.begin();
    const answer = await tryPasskey(visit, (await enrol()).passkey, {}, { addEmail: true });
    expect((await visit.follow(answer)).text).toContain('Sign with your wallet');
    expect(outcome(await visit.call('email/send', { email: 'thief@example.com' }))).toBe('401 login_required');
  });

  it("manages a Flow account's page without the wallet's message", async () => {
    const { passkey, wallet } = await enrol(node.createWallet());
    expect(await (await openAccountWithPasskey(provider, passkey)).data()).toMatchObject({ sub: wallet.id });
  });
});

it('lets a Flow proof alone neither rename nor remove a passkey', async () => {
  const { wallet, id, page } = await enrol(node.createWallet());
  const visitor = provider.visitor();
  await app.signIn(wallet, {}, visitor);
  for (const action of ['rename', 'remove'])
    await accountPage(visitor).press(`passkeys/${action}`, { passkey: id, name: 'Mine' });
  expect((await page.data()).passkeys).toMatchObject([{ id, name: 'An unknown browser' }]);
});

it("does not count a Flow proof alone as the wallet beside a passkey, which could remove the console's", async () => {
  const { wallet, id, passkey } = await enrol(node.createWallet());
  const page = await openAccountWithPasskey(provider, passkey);
  expect((await app.signIn(wallet, { prompt: 'login' }, page.visitor)).claims().amr).toEqual(['wallet', 'passkey']);
  await page.press('passkeys/remove', { passkey: id });
  expect(await attempt(passkey)).toBe('200 ok');
});

describe('removing', () => {
  it('a passkey ends the sessions and tokens that it began, tells their apps, and leaves the others', async () => {
    const { wallet, page, passkey, id } = await enrol();
    const [held, takenOver] = [provider.visitor(), provider.visitor()];
    const ended = [
      await signInWithPasskey(app, passkey, OFFLINE, held),
      await signInWithPasskey(app, passkey, OFFLINE, takenOver),
    ];
    const second = await addPasskey(page, wallet);
    await signInWithPasskey(await provider.addApp(), second, { prompt: 'login' }, takenOver);
    const kept = [await app.signIn(wallet, OFFLINE), await signInWithPasskey(app, second, OFFLINE)];

    await page.press('passkeys/remove', { passkey: id });
    expect(await attempt(passkey)).toBe('401 passkey_unknown');
    expect([await accountPage(held).isSignedIn(), await page.isSignedIn()]).toEqual([false, true]);
    for (const { refresh_token } of ended)
      await expect(app.refresh(refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    for (const { refresh_token } of kept) expect((await app.refresh(refresh_token)).claims().sub).toBe(wallet.id);
    await outboxSent(provider);
    expect(receiver.sidsOf(wallet.id)).toEqual(ended.map((tokens) => tokens.claims().sid).sort());
  });

  it("another person's passkey does nothing", async () => {
    const [{ id, passkey }, { page }] = [await enrol(), await enrol()];
    expect((await page.press('passkeys/remove', { passkey: id })).status).toBe(404);
    expect(await attempt(passkey)).toBe('200 ok');
  });

  it('a wallet takes its passkeys, for good', async () => {
    const [own, other] = [ethereumWallet(), ethereumWallet()];
    const page = await openAccount(provider, own, other);
    const [kept, gone] = [await addPasskey(page, own), await addPasskey(page, other)];
    await page.remove(other, own);
    provider.advance(1);
    await page.link(other, own);
    expect([await attempt(kept), await attempt(gone)]).toEqual(['200 ok', '401 passkey_unknown']);
  });

  it('an account leaves nothing of its passkeys', async () => {
    const { page, wallet, passkey } = await enrol();
    const indexed = () => provider.services.store.get(PASSKEYS, digest(passkey.id));
    expect(await indexed()).toBe(wallet.id);
    await page.delete(wallet);
    expect([await indexed(), await attempt(passkey)]).toEqual([undefined, '401 passkey_unknown']);
  });
});

describe('a passkey is listed, named and removed', () => {
  it('on the account page, where its name stays text', async () => {
    const { page, id, wallet } = await enrol();
    expect((await page.press('passkeys/rename', { passkey: id, name: '<b>Phone' })).text).toContain('&lt;b&gt;Phone');
    expect((await page.press('passkeys/rename', { passkey: id, name: ' ' })).text).toContain('Give a name.');
    expect((await page.data()).passkeys).toEqual([
      { id, name: '<b>Phone', wallet: wallet.id, synced: false, forConsole: false, createdAt: expect.any(String) },
    ]);
  });

  it('by command', async () => {
    const { wallet, id, passkey } = await enrol();
    await commands.json('accounts', 'rename-passkey', wallet.address, id, 'Laptop');
    expect((await commands.json('accounts', 'show', wallet.address)).passkeys).toMatchObject([{ id, name: 'Laptop' }]);
    expect((await commands.run('accounts', 'show', wallet.address)).stdout).toContain(`${id}  Laptop`);
    expect((await commands.json('accounts', 'remove-passkey', wallet.address, id, '--yes')).passkeys).toEqual([]);
    expect(await attempt(passkey)).toBe('401 passkey_unknown');
  });

  it('through the API', async () => {
    const { wallet, id } = await enrol();
    const call = callWith(provider, await newToken(provider, 'api'));
    const path = `/accounts/${wallet.address}/passkeys/${id}`;
    expect((await call('PATCH', path, { name: 'Key' })).body.passkeys).toMatchObject([{ id, name: 'Key' }]);
    expect((await call('DELETE', path)).body.passkeys).toEqual([]);
    expect((await call('DELETE', path)).status).toBe(404);
  });

  it('in the console', async () => {
    const { wallet, id, passkey } = await enrol();
    const { send } = await openConsole(provider, admin);
    expect((await send(`/admin/people/${wallet.id}/rename-passkey`, { passkey: id, name: '<i>' })).text).toContain(
      '&lt;i&gt;',
    );
    expect((await send(`/admin/people/${wallet.id}/remove-passkey`, { passkey: id })).text).toContain(
      'The passkey is removed',
    );
    expect(await attempt(passkey)).toBe('401 passkey_unknown');
    expect(provider.logs).toContainEqual(
      expect.objectContaining({ type: 'admin', event: 'passkey-removed', sub: wallet.id }),
    );
  });
});

it('keeps passkeys, and the way to find them, in an export', async () => {
  const masterKey = 'the-master-key-of-these-tests-0123456789';
  const before = await startPasskeyProvider({ masterKey });
  const { passkey } = await enrol(ethereumWallet(), before);
  const after = await startPasskeyProvider({ masterKey, issuer: before.issuer });
  const file = join(before.home, 'backup.jsonl');
  await commandsIn(before.home).json('export', file);
  await commandsIn(after.home).json('import', file, '--yes');
  await after.restart();
  expect(await (await openAccountWithPasskey(after, passkey)).isSignedIn()).toBe(true);
  await Promise.all([before.close(), after.close()]);
});

describe('the settings', () => {
  const doctor = async ({ home }) =>
    JSON.parse((await commandsIn(home).run('doctor', '--json')).stdout).checks.filter(
      ({ name }) => name === 'Passkeys',
    );

  it.each([
    ['by default', {}, []],
    [
      'at an IP address, and doctor says why',
      { passkeys: { enabled: true } },
      [{ status: 'failed', detail: expect.stringContaining('IP address') }],
    ],
  ])('offer no passkey %s', async (_name, settings, findings) => {
    const plain = await startProvider(settings);
    const wallet = ethereumWallet();
    const page = await openAccount(plain, wallet);
    const visit = await (await plain.addApp()).begin();
    for (const { text } of [await page.open(), await plain.visitor().go('/account'), visit.page])
      expect(text).not.toMatch(/passkey/i);
    expect((await visit.call('passkey/options', {})).status).toBe(404);
    expect((await page.press('passkeys/add')).status).toBe(404);
    expect((await commandsIn(plain.home).json('accounts', 'show', wallet.id)).passkeys).toEqual([]);
    expect(await doctor(plain)).toMatchObject(findings);
    await plain.close();
  });

  it("end passkeys' tokens when they turn passkeys off", async () => {
    const own = await startPasskeyProvider();
    const blog = await own.addApp();
    const tokens = await signInWithPasskey(blog, (await enrol(ethereumWallet(), own)).passkey, OFFLINE);
    expect(await doctor(own)).toMatchObject([{ status: 'ok' }]);
    await own.restart({ passkeys: { enabled: false } });
    await expect(blog.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    await own.close();
  });
});
