import { linkSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { Cipher } from '../../src/platform/keys/cipher.ts';
import { MasterKeySource } from '../../src/platform/keys/master-key.ts';
import { Vault } from '../../src/platform/keys/vault.ts';
import { table } from '../../src/platform/store/store.ts';
import { commandsIn } from '../support/command.ts';
import { homeWith, settingsFrom } from '../support/settings.ts';
import { openTestStore } from '../support/store.ts';

// A test cannot mount a file share, so the calls that one refuses are made to fail.
vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, linkSync: vi.fn(fs.linkSync), renameSync: vi.fn(fs.renameSync) };
});
const failWith = (code) => () => {
  throw Object.assign(new Error(code), { code });
};
beforeEach(() => void vi.resetAllMocks());

const META = table('meta');
const KEY = 'k'.repeat(40);

/** A vault as 1.0.0 made it, which took the setting's text for the key. */
async function storeSealedWith(key) {
  const store = await openTestStore();
  await store.put(META, 'vault', new Cipher(key).seal(JSON.stringify({ root: 'root', signingKeys: { a: 'pem' } })));
  return store;
}
const open = (store, yaml, environment) => Vault.open(store, new MasterKeySource(settingsFrom(yaml, environment)));
const isSealedWith = async (store, key) => new Cipher(key).open(await store.get(META, 'vault')) !== undefined;

describe('a master key with quotes', () => {
  it.each([
    [`"${KEY}"`, `"${KEY}"`],
    [`"${KEY}"`, KEY],
    [`'${KEY}'`, `'${KEY}'`],
    [KEY, `"${KEY}"`],
    [`"${KEY.slice(10)}"`, `"${KEY.slice(10)}"`],
  ])('opens a store made with %s when given as %s, which stays under its own spelling', async (made, given) => {
    const store = await storeSealedWith(made);
    const vault = await open(store, '', { WALLET_SSO_MASTER_KEY: given });
    await store.transact((transaction) => vault.changeSigningKeys(transaction, (keys) => ({ ...keys, b: 'pem' })));
    expect(await vault.signingKeys()).toEqual({ a: 'pem', b: 'pem' });
    expect(await isSealedWith(store, made)).toBe(true);
  });

  it('seals a new store without them', async () => {
    const store = await openTestStore();
    await open(store, '', { WALLET_SSO_MASTER_KEY: `"${KEY}"` });
    expect(await isSealedWith(store, KEY)).toBe(true);
  });

  it("opens no other key's store", async () => {
    const opening = open(await storeSealedWith(`"${KEY}"`), '', { WALLET_SSO_MASTER_KEY: `"${KEY}x"` });
    await expect(opening).rejects.toMatchObject({ code: 'wrong_master_key' });
  });
});

describe('a store that was made under a placeholder', () => {
  it("moves to the variable's value", async () => {
    const name = 'THE_MASTER_KEY_OF_OUR_SIGN_IN_SERVICE';
    const store = await storeSealedWith(`\${${name}}`);
    await open(store, `masterKey: \${${name}}`, { [name]: KEY });
    expect(await isSealedWith(store, KEY)).toBe(true);
  });

  it('moves to a real key by way of previousMasterKey', async () => {
    const template = '{{ vault_wallet_sso_master_key_2026 }}';
    const store = await storeSealedWith(template);
    await open(store, JSON.stringify({ masterKey: KEY, previousMasterKey: template }));
    expect(await isSealedWith(store, KEY)).toBe(true);
  });
});

describe.each(['EPERM', 'ENOTSUP'])('on a volume that answers a hard link with %s', (code) => {
  beforeEach(() => void linkSync.mockImplementation(failWith(code)));
  const filesIn = (home) => readdirSync(join(home, 'keys'));
  const keyIn = (home) => readFileSync(join(home, 'keys/master.key'), 'utf8');

  it('the key is made and changed, and nothing else stays', async () => {
    const home = homeWith('');
    const { json } = commandsIn(home);
    const [keys, first] = [await json('keys', 'list'), keyIn(home)];
    await json('keys', 'change-master', '--yes');
    expect(keyIn(home)).not.toBe(first);
    expect(await json('keys', 'list')).toEqual(keys);
    expect(filesIn(home)).toEqual(['master.key']);
  });

  it('a key that another process is making is waited for, and kept', async () => {
    const home = homeWith('');
    const source = new MasterKeySource({ home });
    mkdirSync(join(home, 'keys'));
    linkSync.mockImplementation(() => {
      writeFileSync(source.file, '');
      setTimeout(() => writeFileSync(source.file, KEY), 20);
      failWith(code)();
    });
    await source.ensure();
    expect(source.read().current[0]).toBe(KEY);
    expect(filesIn(home)).toEqual(['master.key']);
  });

  it('a key that cannot be put in place is explained, and leaves nothing', async () => {
    const home = homeWith('');
    renameSync.mockImplementation(failWith('EIO'));
    expect((await commandsIn(home).failure('keys', 'list')).error_description).toMatch(/Cannot write .*EIO.*masterKey/);
    expect(filesIn(home)).toEqual([]);
  });
});
