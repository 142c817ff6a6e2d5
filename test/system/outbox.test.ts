import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startLogoutReceiver } from '../support/logouts.ts';
import { startServerProcess } from '../support/server-process.ts';
import { SHARED_STORES, storeAt } from '../support/shared-stores.ts';

const until = (read) => expect.poll(read, { timeout: 30_000 });

async function start(settings = {}) {
  const server = await startServerProcess(settings);
  onTestFinished(() => server.close());
  return server;
}

/** Someone who has signed in to an app `count` times. */
async function signedIn(server, count = 1) {
  const receiver = await startLogoutReceiver();
  onTestFinished(receiver.close);
  const [app, wallet] = [await server.addApp('--backchannel-logout-uri', receiver.uri), ethereumWallet()];
  const sids = [];
  for (let n = 0; n < count; n++) sids.push((await app.signIn(wallet)).claims().sid);
  return { receiver, sub: wallet.id, sids: sids.sort() };
}

describe("a command's ban", () => {
  it('is sent by the server, and again after that is killed in the middle of the request', async () => {
    const server = await start();
    const { receiver, sub, sids } = await signedIn(server);
    receiver.status = 0;
    await server.json('accounts', 'disable', sub);
    await until(() => receiver.attempts.length).toBeGreaterThan(0);
    await server.process.stop('SIGKILL');
    receiver.status = 200;
    await server.restart();
    await until(() => receiver.sidsOf(sub)).toEqual(sids);
  });

  it('waits while no server runs, and is sent from a store that a backup was imported into', async () => {
    const masterKey = 'one master key for both of the servers';
    const [old, restored] = await Promise.all([start({ masterKey }), start({ masterKey })]);
    const { receiver, sub, sids } = await signedIn(old, 2);
    await Promise.all([old.process.stop(), restored.process.stop()]);
    await old.json('accounts', 'disable', sub);
    const file = join(old.home, 'backup.jsonl');
    await old.json('export', file);
    await restored.json('import', file, '--yes');
    expect(receiver.attempts).toEqual([]);
    await restored.restart();
    await until(() => receiver.sidsOf(sub)).toEqual(sids);
  });

  it.each(SHARED_STORES)('is sent once by two instances on one %s', async (_, startStore) => {
    const { url, stop } = await startStore();
    onTestFinished(stop);
    const settings = { masterKey: 'one master key for both of the instances', store: storeAt(url) };
    const first = await start(settings);
    const second = await start({ ...settings, issuer: first.issuer });
    const { receiver, sub, sids } = await signedIn(first, 12);
    receiver.status = 503;
    await second.json('accounts', 'disable', sub);
    await until(() => receiver.attempts.length).toBeGreaterThanOrEqual(12);
    receiver.status = 200;
    await until(() => second.json('outbox', 'status')).toEqual([]);
    expect(receiver.sidsOf(sub)).toEqual(sids);
  });
});
