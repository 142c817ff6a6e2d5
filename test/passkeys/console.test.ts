import { afterAll, describe, expect, it } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { openAccount } from '../support/account-page.ts';
import { commandsIn } from '../support/command.ts';
import { knock, openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import {
  addPasskey,
  openAccountWithPasskey,
  outcome,
  pressPasskey,
  softwarePasskey,
  startPasskeyProvider,
} from '../support/passkey.ts';

const provider = await startPasskeyProvider({ passkeys: { requireForAdmins: true } });
const commands = commandsIn(provider.home);
afterAll(() => provider.close());

const newLink = async () => new URL((await commands.json('admin', 'link')).url).hash.slice(1);

/** A browser in which the wallet has signed at the console's door. */
async function afterWallet(wallet, more?, at = provider) {
  const visitor = at.visitor();
  return {
    visitor,
    answer: await knock(visitor, wallet, more),
    use: (passkey) => pressPasskey(visitor, '/admin/passkey', passkey.get),
    enrol: (passkey) => pressPasskey(visitor, '/admin/passkey/new', passkey.create),
    isIn: async () => (await visitor.request('/admin/keys')).status === 200,
  };
}

async function newAdmin(wallet = ethereumWallet()) {
  const passkey = softwarePasskey(provider.issuer);
  const door = await afterWallet(wallet, { link: await newLink() });
  expect(await door.isIn()).toBe(false);
  expect(outcome(await door.enrol(passkey))).toBe('200 ok');
  return { wallet, passkey, door };
}

describe('a console that requires a passkey', () => {
  it('opens for the wallet and then its passkey, and for neither alone', async () => {
    const { wallet, passkey, door: first } = await newAdmin();
    expect(await first.isIn()).toBe(true);
    expect(outcome(await pressPasskey(provider.visitor(), '/admin/passkey', passkey.get))).toBe(
      '400 interaction_expired',
    );

    const door = await afterWallet(wallet, { page: '/admin/people' });
    expect(door.answer.body.redirectTo).toBe('/admin/passkey');
    expect(await door.isIn()).toBe(false);
    expect((await door.use(passkey)).body).toEqual({ redirectTo: '/admin/people' });
    expect(await door.isIn()).toBe(true);
    expect((await (await afterWallet(wallet, { page: '//example.com' })).use(passkey)).body.redirectTo).toBe('/admin');
  });

  it('lets no stolen wallet enrol, at the door or on the account page', async () => {
    const unenrolled = ethereumWallet();
    await commands.json('admin', 'add', unenrolled.address);
    for (const wallet of [unenrolled, (await newAdmin()).wallet]) {
      const added = await addPasskey(await openAccount(provider, wallet), wallet);
      const door = await afterWallet(wallet);
      expect(outcome(await door.enrol(softwarePasskey(provider.issuer)))).toBe('403 not_an_admin');
      expect(outcome(await door.use(added))).toBe('403 not_an_admin');
      expect((await door.visitor.go('/admin/passkey')).text).toContain('wallet-sso admin link');
      expect(await door.isIn()).toBe(false);
    }
    const { checks } = JSON.parse((await commands.run('doctor', '--json')).stdout);
    expect(checks.filter(({ name, status }) => name === 'Passkeys' && status === 'warning')).toMatchObject([
      { detail: expect.stringContaining(unenrolled.id) },
    ]);
  });

  it("refuses another admin's passkey", async () => {
    const [{ wallet }, { passkey }] = [await newAdmin(), await newAdmin()];
    for (const more of [{}, { link: await newLink() }]) {
      expect(outcome(await (await afterWallet(wallet, more)).use(passkey))).toBe('403 not_an_admin');
    }
  });

  it('forgets the wallet after ten minutes, a sign-out or its removal as an admin', async () => {
    const { wallet, passkey } = await newAdmin();
    const slow = await afterWallet(wallet);
    provider.advance(11 * MINUTE);
    expect(outcome(await slow.use(passkey))).toBe('400 interaction_expired');
    for (const command of [
      ['accounts', 'sign-out'],
      ['admin', 'remove', '--yes'],
    ]) {
      const door = await afterWallet(wallet);
      await commands.json(...command, wallet.address);
      expect(outcome(await door.use(passkey))).toBe('400 interaction_expired');
    }
    provider.advance(-11 * MINUTE);
  });

  it('closes when the passkey is removed, and a link from the command line is the way back in', async () => {
    const { wallet, door } = await newAdmin();
    const [{ id }] = (await commands.json('accounts', 'show', wallet.id)).passkeys;
    await commands.json('accounts', 'remove-passkey', wallet.id, id, '--yes');
    expect(await door.isIn()).toBe(false);
    const back = await newAdmin(wallet);
    expect(await back.door.isIn()).toBe(true);
    expect(outcome(await back.door.enrol(softwarePasskey(provider.issuer)))).toBe('400 interaction_expired');
  });

  it('enrols a passkey that the wallet has already, through a link', async () => {
    const wallet = ethereumWallet();
    const passkey = await addPasskey(await openAccount(provider, wallet), wallet);
    expect(outcome(await (await afterWallet(wallet, { link: await newLink() })).use(passkey))).toBe('200 ok');
    expect(outcome(await (await afterWallet(wallet)).use(passkey))).toBe('200 ok');
  });

  it('is not locked by someone who has only a passkey', async () => {
    const { passkey } = await newAdmin();
    const page = await openAccountWithPasskey(provider, passkey);
    const [{ id }] = (await page.data()).passkeys;
    expect((await page.press('passkeys/remove', { passkey: id })).status).toBe(403);
  });

  it('ends the sessions from before it did', async () => {
    const wallet = ethereumWallet();
    const own = await startPasskeyProvider({ admins: [wallet.address] });
    const { isIn } = await openConsole(own, wallet);
    await own.restart({ passkeys: { enabled: true, requireForAdmins: true } });
    expect(await isIn()).toBe(false);
    await own.close();
  });

  it('needs passkeys to be on', async () => {
    const { stderr } = await commandsIn(provider.home, { env: { WALLET_SSO_PASSKEYS_ENABLED: 'false' } }).run(
      'admin',
      'list',
    );
    expect(stderr).toContain('Set passkeys.enabled too');
  });
});
