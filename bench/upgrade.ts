import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { newAccount } from '../src/domain/accounts/accounts.ts';
import { ACCOUNTS } from '../src/domain/accounts/tables.ts';
import { createLog } from '../src/platform/runtime/log.ts';
import { openStoreOf } from '../src/platform/store/open.ts';
import { openCore } from '../src/program/core.ts';
import { loadSettings } from '../src/program/settings.ts';
import { printTable } from './measure.ts';

const [ACCOUNT_COUNT, BATCH, NAMED_EVERY] = [1_000_000, 10_000, 5];

/** The first opening of a store as 1.0.0 left it, which registers its usernames. */
export async function upgrade() {
  const home = mkdtempSync(join(tmpdir(), 'wallet-sso-'));
  const settings = loadSettings({ WALLET_SSO_HOME: home });
  const environment = { settings, log: createLog({ level: 'silent' }, process.stdout), clock: Date.now };
  const store = await openStoreOf(environment);
  for (let made = 0; made < ACCOUNT_COUNT; made += BATCH) {
    await store.transact(async (transaction) => {
      for (let index = made; index < made + BATCH; index++) addAccount(transaction, index);
    });
  }
  await store.backend.close();

  const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
  await (await openCore(environment)).close();
  const { user, system } = process.cpuUsage(cpuBefore);
  const seconds = [(performance.now() - startedAt) / 1e3, (user + system) / 1e6].map((time) => time.toFixed(1));
  printTable(
    ['Accounts', 'With a name', 'Seconds', 'CPU seconds'],
    [[ACCOUNT_COUNT, ACCOUNT_COUNT / NAMED_EVERY, ...seconds].map(String)],
  );
  rmSync(home, { recursive: true });
}

function addAccount(transaction, index) {
  const address = `0x${createHash('sha1').update(String(index)).digest('hex')}`;
  const account = newAccount({ id: `eip155:1:${address}`, kind: 'ethereum', address }, 1);
  const name = `name${index}.eth`;
  account.wallets[0].profile = index % NAMED_EVERY ? {} : { name, username: name, keepUntil: 1 };
  transaction.put(ACCOUNTS, account.sub, { ...account, lastSignInAt: 1 });
}
