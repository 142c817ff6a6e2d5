import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { newAccount } from '../../src/domain/accounts/accounts.ts';
import { WALLETS, writeAccount } from '../../src/domain/accounts/tables.ts';
import { Usernames } from '../../src/domain/accounts/usernames/usernames.ts';
import { exportBackup } from '../../src/features/backup/export.ts';
import { importBackup } from '../../src/features/backup/import.ts';
import { DAY } from '../../src/lib/clock.ts';
import { openAccount } from '../support/account-page.ts';
import { startAnvil } from '../support/anvil.ts';
import { installEns } from '../support/ens.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { rowsOf, temporaryFile } from '../support/store.ts';

const provider = await startProvider();
afterAll(() => provider.close());

const MADE_UP = /^user-[\da-f]{24}$/;
const people = () => createOperations(provider.services, 'test').people;

/** Signs a wallet in as if its chain had given this name, and answers the username that an app would get. */
async function usernameOf({ id }, name?, { services } = provider) {
  const person = await services.accounts.signIn(services.wallets.parse(id), { name, username: name });
  return services.usernames.release(person);
}

async function anotherProvider(settings?) {
  const started = await startProvider(settings);
  onTestFinished(() => started.close());
  return started;
}

describe('a name', () => {
  it('that is sold on ENS moves as the name, but not as the username', async () => {
    const mainnet = await startAnvil(1);
    onTestFinished(() => mainnet.stop());
    const [ens, seller, buyer] = [await installEns(mainnet), ethereumWallet(), ethereumWallet()];
    const own = await anotherProvider({ ethereum: { chains: { 1: { rpcUrls: [mainnet.url] } } } });
    const app = await own.addApp();
    const claimsOf = (wallet) => expect.poll(async () => (await app.signIn(wallet)).claims(), { timeout: 20_000 });

    await ens.register('alice.eth', seller.address);
    await claimsOf(seller).toMatchObject({ name: 'alice.eth', preferred_username: 'alice.eth' });
    await ens.register('alice.eth', buyer.address);
    own.advance(DAY);
    await claimsOf(buyer).toMatchObject({ name: 'alice.eth', preferred_username: buyer.address });
    await claimsOf(seller).toMatchObject({ name: seller.address, preferred_username: seller.address });
    expect((await app.userinfo((await app.signIn(buyer)).access_token)).preferred_username).toBe(buyer.address);

    await ens.register('alice.eth', seller.address);
    own.advance(DAY);
    await claimsOf(seller).toMatchObject({ preferred_username: 'alice.eth' });
  }, 90_000);

  it('is kept from another account in any spelling, and not from its own', async () => {
    const [first, second] = [ethereumWallet(), ethereumWallet()];
    expect(await usernameOf(first, 'zoe.eth')).toBe('zoe.eth');
    for (const name of ['zoë.eth', 'ZOE_eth']) expect(await usernameOf(second, name)).toBe(second.address);
    expect(await usernameOf(first, 'zoë.eth')).toBe('zoë.eth');
    expect(await usernameOf(second, `ox${first.address.slice(2, 18)}.eth`)).toBe(second.address);
  });

  it('goes to one of several accounts that bring it at once', async () => {
    const given = await Promise.all(Array.from({ length: 8 }, () => usernameOf(ethereumWallet(), 'race.eth')));
    expect(given.filter((name) => name === 'race.eth')).toHaveLength(1);
  });

  it('is not taken by a preview', async () => {
    const { accounts, wallets, usernames } = provider.services;
    const person = await accounts.signIn(wallets.parse(ethereumWallet().id), { username: 'peek.eth' });
    expect(await usernames.preview(person)).toBe('peek.eth');
    expect(await usernameOf(ethereumWallet(), 'peek.eth')).toBe('peek.eth');
    expect(await usernames.preview(person)).toBe(person.wallet.address);
  });

  it('is new for an account at most 10 times a day', async () => {
    const [wallet, given] = [ethereumWallet(), []];
    for (const letter of 'abcdefghijka') given.push(await usernameOf(wallet, `many${letter}.eth`));
    expect(given.slice(9)).toEqual(['manyj.eth', wallet.address, 'manya.eth']);
  });

  it('outlives a deletion, a new master key and a backup, as a hash', async () => {
    const [own, first, second] = [await anotherProvider(), ethereumWallet(), ethereumWallet()];
    await usernameOf(first, 'gone.eth', own);
    await createOperations(own.services, 'test').people.delete(first.id);
    expect(JSON.stringify(await rowsOf(own.services.store))).not.toMatch(
      new RegExp(`gone\\.?eth|${first.address}`, 'i'),
    );

    const file = temporaryFile('backup.jsonl');
    await own.services.vault.changeMasterKey();
    await exportBackup(own.services.store, file, { clock: Date.now });
    await importBackup(own.services.store, file, { clock: Date.now, replace: true });
    await own.restart();
    expect(await usernameOf(second, 'gone.eth', own)).toBe(second.address);
    expect(await usernameOf(first, 'gone.eth', own)).toBe('gone.eth');
  });
});

describe('an address', () => {
  const twinOf = ({ address }) => ({ id: `eip155:8453:${address}` });

  it("goes to the first of a contract's accounts on two chains, even once that is deleted", async () => {
    const [early, late] = [ethereumWallet(), ethereumWallet()];
    expect(await usernameOf(early)).toBe(early.address);
    const madeUp = await usernameOf(twinOf(early));
    expect(madeUp).toMatch(MADE_UP);
    await people().delete(early.id);
    expect(await usernameOf(twinOf(early))).toBe(madeUp);
    expect(await usernameOf(early)).toBe(early.address);

    expect(await usernameOf(twinOf(late))).toBe(late.address);
    expect(await usernameOf(late)).toMatch(MADE_UP);
  });

  it('stays with the account that its wallet was removed from', async () => {
    const [app, owner, stolen] = [await provider.addApp(), ethereumWallet(), ethereumWallet()];
    await openAccount(provider, owner, stolen);
    expect((await app.signIn(stolen)).claims()).toMatchObject({ sub: owner.id, preferred_username: stolen.address });
    await people().removeWallet(owner.id, stolen.id);
    expect((await app.signIn(stolen)).claims().preferred_username).toMatch(MADE_UP);
  });
});

describe('a store of 1.0.0', () => {
  const fixture = (name) => join(import.meta.dirname, '../fixtures/1.0.0', name);
  const { masterKey } = JSON.parse(readFileSync(fixture('history.json'), 'utf8'));

  /** The release's own export, with more accounts in the form that it wrote. */
  async function oldStoreWith(...accounts) {
    const own = await anotherProvider({ masterKey });
    const { store, wallets } = own.services;
    await importBackup(store, fixture('backup.jsonl'), { clock: Date.now });
    await store.transact(async (transaction) => {
      for (const { id, createdAt = 1, username, keepUntil } of accounts) {
        const account = { ...newAccount(wallets.parse(id), createdAt), lastSignInAt: createdAt };
        account.wallets[0].profile = { name: username, username, keepUntil };
        transaction.put(WALLETS, id, { state: 'linked', sub: id });
        writeAccount(transaction, id, undefined, account);
      }
    });
    return own;
  }
  const holding = (username, more = {}) => ({ ...ethereumWallet(), username, ...more });

  it('keeps its names for their holders, though these never sign in again', async () => {
    const [holder, buyer] = [holding('old.eth'), ethereumWallet()];
    const own = await oldStoreWith(holder);
    await own.restart();
    await createOperations(own.services, 'test').people.delete(holder.id);
    expect(await usernameOf(buyer, 'old.eth', own)).toBe(buyer.address);
    expect(await usernameOf(holder, 'old.eth', own)).toBe('old.eth');
  });

  it('keeps them too when it is imported under a running server', async () => {
    const buyer = ethereumWallet();
    const own = await oldStoreWith(holding('old.eth'));
    expect(await usernameOf(buyer, 'old.eth', own)).toBe(buyer.address);
  });

  it.each([
    ['the seller of an ENS name', ['sold.eth', { createdAt: 9, keepUntil: 10 }], ['sold.eth', { keepUntil: 20 }]],
    ['the older of two look-alikes', ['ann.eth', { keepUntil: 20 }], ['änn.eth', { createdAt: 9, keepUntil: 10 }]],
    ['the older of two with one Dapper name', ['dana', {}], ['dana', { createdAt: 9 }]],
  ])('gives a name that two accounts have to %s', async (_, earlier, later) => {
    const [first, second] = [holding(...earlier), holding(...later)];
    const own = await oldStoreWith(first, second);
    await own.restart();
    expect(own.logs).toContainEqual(expect.objectContaining({ keeps: first.id, loses: second.id }));
    expect(await usernameOf(second, second.username, own)).toBe(second.address);
    expect(await usernameOf(first, first.username, own)).toBe(first.username);
  });

  it.each([
    [1, 8453],
    [8453, 1],
  ])('gives an address to its older account, on chain %s', async (...chains) => {
    const { address } = ethereumWallet();
    const [first, second] = chains.map((chain, n) => ({ id: `eip155:${chain}:${address}`, createdAt: n + 1 }));
    const own = await oldStoreWith(first, second);
    await own.restart();
    expect(await usernameOf(second, undefined, own)).toMatch(MADE_UP);
    expect(await usernameOf(first, undefined, own)).toBe(address);
  });

  it('is left alone by a slow instance, once another has migrated it and people have signed in', async () => {
    const [holder, buyer] = [holding('old.eth'), ethereumWallet()];
    const own = await oldStoreWith(holder);
    const { store, usernames } = own.services;
    const walk = store.walk.bind(store);
    vi.spyOn(store, 'walk').mockImplementationOnce(async function* (table) {
      await usernames.migrate();
      await usernameOf(holder, undefined, own);
      await usernameOf(buyer, 'old.eth', own);
      yield* walk(table);
    });
    await new Usernames(own.services).migrate();
    expect(await usernameOf(buyer, 'old.eth', own)).toBe(buyer.address);
  });

  it('is migrated whole after a run that stopped half way, by several instances at once', async () => {
    const holders = Array.from({ length: 2100 }, (_, n) => ({
      id: `eip155:1:0x${String(n + 1).padStart(40, '0')}`,
      username: `name${n}.eth`,
    }));
    const own = await oldStoreWith(...holders);
    const { store } = own.services;
    const registered = async () => (await rowsOf(store)).filter(({ table }) => table.name === 'usernames').length;
    const commit = store.backend.commit.bind(store.backend);
    vi.spyOn(store.backend, 'commit').mockImplementationOnce(commit).mockRejectedValueOnce(new Error('stopped'));
    await expect(own.services.usernames.migrate()).rejects.toThrow('stopped');
    expect(await registered()).toBe(2000);

    await Promise.all([1, 2, 3].map(() => new Usernames(own.services).migrate()));
    expect(await registered()).toBe(2100);
  });
});
