import { randomBytes } from 'node:crypto';

import { newAccount } from '../src/domain/accounts/accounts.ts';
import { WALLETS, writeAccount } from '../src/domain/accounts/tables.ts';
import { checksummed, keyWallet } from '../src/domain/wallets/ethereum/address.ts';
import { createLog } from '../src/platform/runtime/log.ts';
import { openCore } from '../src/program/core.ts';
import { loadSettings } from '../src/program/settings.ts';
import { APP, newEthereumWallet, send, signIn } from './flows.ts';
import { compare, median, printTable } from './measure.ts';
import { prepareProduct } from './servers.ts';

const BATCH = 50_000;
const LISTS = ['/apps', '/people', '/people?search=0xabc', '/audit'];

export async function scale() {
  const cases = [await startWith(1000, 1), await startWith(1_000_000, 1000)];
  await compare(cases);
  const rows = [];
  for (const list of LISTS) rows.push([`\`${list}\``, await timeList(cases[0], list), await timeList(cases[1], list)]);
  printTable(['List or search', ...cases.map(({ name }) => `${name}, ms`)], rows);
  await Promise.all(cases.map(({ servers }) => servers[0].stop()));
}

/** Fills a store through the product's own code, and signs in to its apps at random. */
async function startWith(accountCount, appCount) {
  const { home, start } = await prepareProduct({ clients: [] });
  const settings = loadSettings({ WALLET_SSO_HOME: home });
  const core = await openCore({ settings, log: createLog({ level: 'silent' }, process.stdout), clock: Date.now });
  for (let made = 0; made < accountCount; made += BATCH) {
    await core.store.transact(async (transaction) => {
      for (let index = made; index < Math.min(accountCount, made + BATCH); index++) addAccount(transaction);
    });
  }
  const apps = Array.from({ length: appCount }, (_, index) => ({ id: `app-${index}`, secret: APP.secret }));
  await Promise.all(
    apps.map((app) => core.clients.add({ ...app, options: { name: app.id, redirectUris: APP.redirectUris } })),
  );
  const { secret: token } = await core.adminTokens.create({ name: 'Bench' }, 'bench');
  await core.close();

  const server = await start();
  return {
    name: `${accountCount.toLocaleString('en')} accounts and ${appCount.toLocaleString('en')} ${appCount > 1 ? 'apps' : 'app'}`,
    servers: [server],
    token,
    once: () => signIn([server.port], newEthereumWallet(), { app: apps[Math.floor(Math.random() * appCount)] }),
  };
}

function addAccount(transaction) {
  const wallet = keyWallet(checksummed(`0x${randomBytes(20).toString('hex')}`));
  transaction.put(WALLETS, wallet.id, { state: 'linked', sub: wallet.id });
  writeAccount(transaction, wallet.id, undefined, { ...newAccount(wallet, Date.now()), lastSignInAt: Date.now() });
}

/** Through the admin API, whose operations the console's pages call too. */
async function timeList({ servers, token }, list) {
  const times = [];
  for (let count = 0; count < 21; count++) {
    const startedAt = performance.now();
    await send(servers[0].port, `/admin/api/v1${list}`, { headers: { authorization: `Bearer ${token}` } });
    times.push(performance.now() - startedAt);
  }
  return median(times).toFixed(1);
}
