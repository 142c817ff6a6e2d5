import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { table } from '../../src/platform/store/store.ts';
import { openAccount } from '../support/account-page.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let app;
let membersOnly;
beforeAll(async () => {
  provider = await startProvider({ rateLimit: { enabled: false } });
  [app, membersOnly] = [await provider.addApp(), await provider.addApp({ allowedGroups: ['members'] })];
});
afterEach(() => vi.restoreAllMocks());
afterAll(() => provider.close());

const operations = () => createOperations(provider.services, 'test');

/** The rows of the audit log, and of what leads to it, that hold a wallet's address. */
async function rowsNaming({ address }) {
  const rows = [];
  for await (const { table, key, value } of provider.services.store.backend.snapshot()) {
    const isAudit = /^(audit|former)-/.test(table.name);
    if (isAudit && (key + value).toLowerCase().includes(address.toLowerCase())) rows.push(`${key} ${value}`);
  }
  return rows;
}

/** Once for a rule, under the wallet's id, and once for a wrong signature, under nobody's. */
async function beRefused(wallet) {
  expect((await (await membersOnly.begin()).tryWallet(wallet)).body.error).toBe('group_required');
  const [page, other] = [await app.begin(), await app.begin()];
  const { signature } = await other.prove(wallet);
  const answer = await page.call('verify', { ...(await page.prove(wallet)), signature });
  expect(answer.body.error).toBe('invalid_signature');
}

describe('a deletion', () => {
  it("leaves no address or IP in the person's refusals, and leaves those of others", async () => {
    const [wallet, bystander] = [ethereumWallet(), ethereumWallet()];
    await app.signIn(wallet);
    await beRefused(bystander);
    await beRefused(wallet);
    const before = await rowsNaming(bystander);
    await (await openAccount(provider, wallet)).delete(wallet);
    expect([await rowsNaming(wallet), await rowsNaming(bystander)]).toEqual([[], before]);
    const { items } = await operations().audit.list({ type: 'refusal', limit: 4 });
    expect(items.map(({ ip }) => ip)).toEqual([undefined, undefined, '127.0.0.1', '127.0.0.1']);
  });

  it.each([
    [
      'the list of former wallets',
      ({ services }) => vi.spyOn(services.audit, 'search').mockResolvedValue({ entries: [] }),
    ],
    ['the log, as 1.0.0 left it', ({ services }, sub) => services.store.delete(table('former-wallets'), sub)],
  ])('finds a wallet that was once linked, from %s', async (_, leaveOnlyThat) => {
    const [wallet, former] = [ethereumWallet(), ethereumWallet()];
    await beRefused(former);
    await openAccount(provider, wallet, former);
    await operations().people.removeWallet(wallet.id, former.id);
    await beRefused(former);
    await leaveOnlyThat(provider, wallet.id);
    await operations().people.delete(wallet.id);
    expect(await rowsNaming(former)).toEqual([]);
  });

  it('leaves what a former wallet has since done on an account of its own', async () => {
    const [wallet, former] = [ethereumWallet(), ethereumWallet()];
    await beRefused(former);
    await (await openAccount(provider, wallet, former)).remove(former, wallet);
    await app.signIn(former);
    await operations().people.delete(wallet.id);
    expect((await operations().audit.list({ sub: former.id })).items).toMatchObject([{ type: 'sign-in' }]);
  });

  it("shortens the address in an admin's entry, which keeps its author", async () => {
    const wallet = ethereumWallet();
    await app.signIn(wallet);
    await operations().admins.add({ address: wallet.address });
    await operations().admins.remove(wallet.address);
    await operations().people.delete(wallet.id);
    expect(await rowsNaming(wallet)).toEqual([]);
    const { items } = await operations().audit.list({ event: 'admin-added' });
    expect(items).toMatchObject([{ actor: 'test', detail: expect.stringContaining(`…${wallet.address.slice(-4)}`) }]);
  });

  it('that stops after its transaction is finished by the next server, which spares a new account', async () => {
    const wallet = ethereumWallet();
    await app.signIn(wallet);
    await beRefused(wallet);
    vi.spyOn(provider.services.audit.erasures, 'finish').mockRejectedValue(new Error('Stopped.'));
    await expect(operations().people.delete(wallet.id)).rejects.toThrow('Stopped.');
    provider.advance(MINUTE);
    await provider.services.audit.record({ type: 'sign-in', event: 'later', sub: wallet.id });
    await provider.restart();
    await expect.poll(() => rowsNaming(wallet), { timeout: 10_000 }).toHaveLength(2);
    expect((await operations().audit.list({ sub: wallet.id })).items).toMatchObject([{ event: 'later' }]);
  });
});
