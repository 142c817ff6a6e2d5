import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { localhostCertificate } from '../support/certificate.ts';
import { callWith } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startServerProcess } from '../support/server-process.ts';
import { SHARED_STORES, storeAt } from '../support/shared-stores.ts';
import { startWebhookReceiver } from '../support/webhooks.ts';

const masterKey = 'one master key for both of the servers';
const until = (read) => expect.poll(read, { timeout: 40_000 });

async function start(settings, options?) {
  const server = await startServerProcess(settings, options);
  onTestFinished(() => server.close());
  return server;
}

async function startReceiver(tls?) {
  const receiver = await startWebhookReceiver(tls);
  onTestFinished(receiver.close);
  const hook = receiver.hook({ events: ['account.disabled'] });
  const subsAt = (at = hook) => receiver.eventsAt(at).map(({ data }) => data.sub);
  return { receiver, subsAt, settings: { masterKey, privateOrigins: [receiver.origin], webhooks: [hook] } };
}

async function startTwo(startStore, settings) {
  const { url, stop } = await startStore();
  onTestFinished(stop);
  const first = await start({ ...settings, store: storeAt(url) });
  const second = await start({ ...settings, store: storeAt(url), issuer: first.issuer });
  const { token } = await first.json('admin', 'token');
  /** Through each instance in turn. Returns the `sub`s, sorted. */
  async function ban(count) {
    const subs = Array.from({ length: count }, () => ethereumWallet().id);
    const calls = subs.map((sub, n) => callWith([first, second][n % 2], token)('POST', `/accounts/${sub}/disable`));
    expect(new Set((await Promise.all(calls)).map(({ status }) => status))).toEqual(new Set([200]));
    return subs.sort();
  }
  return { first, second, ban };
}

describe('a webhook', () => {
  it('is delivered over https, and only to a receiver whose certificate is trusted', async () => {
    const { certFile, keyFile, remove } = localhostCertificate();
    onTestFinished(remove);
    const tls = { cert: readFileSync(certFile), key: readFileSync(keyFile) };
    const { receiver, subsAt, settings } = await startReceiver(tls);
    const [wallet, env] = [ethereumWallet(), {}];
    const server = await start(settings, { env });
    await server.json('accounts', 'disable', wallet.address);
    await until(() => server.process.printed.stdout + server.process.printed.stderr).toMatch(/self.signed certificate/);
    expect(receiver.attempts).toEqual([]);

    env.NODE_EXTRA_CA_CERTS = certFile;
    await server.restart();
    await until(subsAt).toEqual([wallet.id]);
  });

  it('is sent again, with the same id, after the server is killed in the middle of the request', async () => {
    const { receiver, subsAt, settings } = await startReceiver();
    const [server, wallet] = [await start(settings), ethereumWallet()];
    receiver.status = 0;
    await server.json('accounts', 'disable', wallet.address);
    await until(() => receiver.attempts.length).toBeGreaterThan(0);
    await server.process.stop('SIGKILL');
    receiver.status = 200;
    await server.restart();
    await until(subsAt).toEqual([wallet.id]);
    expect(new Set(receiver.attempts.map(({ id }) => id)).size).toBe(1);
  });

  it('waits while no server runs, and comes with its secret through a backup', async () => {
    const { receiver, subsAt, settings } = await startReceiver();
    const [old, restored] = await Promise.all([0, 1].map(() => start({ ...settings, webhooks: [] })));
    await Promise.all([old.process.stop(), restored.process.stop()]);
    const [hook, wallet] = [await old.json('webhooks', 'add', receiver.hook().url), ethereumWallet()];
    await old.json('accounts', 'disable', wallet.address);
    const file = join(old.home, 'backup.jsonl');
    await old.json('export', file);
    await restored.json('import', file, '--yes');
    expect(receiver.attempts).toEqual([]);
    await restored.restart();
    await until(() => subsAt(hook)).toEqual([wallet.id]);
  });

  it.each(SHARED_STORES)('is sent once by two instances, on %s', async (_, startStore) => {
    const { receiver, subsAt, settings } = await startReceiver();
    const { second, ban } = await startTwo(startStore, settings);
    const subs = await ban(60);
    await until(() => second.json('outbox', 'status')).toEqual([]);
    expect(subsAt().sort()).toEqual(subs);
    expect(receiver.attempts).toHaveLength(60);
  });

  it.each(SHARED_STORES)('is taken over from an instance that is killed, on %s', async (_, startStore) => {
    const { receiver, subsAt, settings } = await startReceiver();
    const { first, ban } = await startTwo(startStore, settings);
    receiver.status = 0;
    const subs = await ban(20);
    await until(() => receiver.attempts.length).toBeGreaterThan(1);
    await first.process.stop('SIGKILL');
    receiver.status = 200;
    await until(() => subsAt().sort()).toEqual(subs);
  });
});
