import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { exportBackup } from '../../src/features/backup/export.ts';
import { importBackup } from '../../src/features/backup/import.ts';
import { HOUR } from '../../src/lib/clock.ts';
import { table } from '../../src/platform/store/store.ts';
import { freePort } from '../support/programs.ts';
import { makeCertificate, REDIS_PASSWORD, startCluster, startRedis, startSentinel } from '../support/redis-server.ts';
import { started } from '../support/started.ts';
import { openTestStore, rowsOf, temporaryFile } from '../support/store.ts';

const notes = table('notes');
const people = table('people', { ordered: true });
const unavailable = { code: 'store_unavailable', status: 503 };
const eventually = (check) => vi.waitFor(check, { timeout: 40_000, interval: 100 });
const manyRows = (expiresAt?) =>
  Array.from({ length: 2000 }, (_, index) => ({ table: people, key: `${index}`, value: '1', expiresAt }));

/** Passes traffic on, but can cut the connection in place of delivering the next answer. */
async function startLossyProxy(redis) {
  let loseAnswer = false;
  const proxy = createServer((client) => {
    const server = connect(redis.port, '127.0.0.1');
    for (const socket of [client, server]) socket.on('error', () => {});
    client.pipe(server);
    client.on('close', () => server.destroy());
    server.on('data', (answer) => {
      if (loseAnswer) client.destroy();
      else client.write(answer);
      loseAnswer = false;
    });
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => void proxy.close());
  return { port: proxy.address().port, loseNextAnswer: () => (loseAnswer = true) };
}

describe('a Redis outage', () => {
  it('fails every call, is reported once, runs nothing late, and ends by itself', async () => {
    const redis = await started(startRedis());
    const onError = vi.fn();
    const store = await openTestStore({ redisUrl: redis.url, onError });
    await store.put(notes, 'kept', 1);
    await redis.kill();
    await eventually(() => expect(onError).toHaveBeenCalled());
    for (const call of [
      () => store.get(notes, 'kept'),
      () => store.put(notes, 'late', 1),
      () => store.all(people),
      () => store.ping(),
      () => store.backend.hit('a', 1000),
      () => store.backend.sweep(),
      () => rowsOf(store),
    ]) {
      await expect(call()).rejects.toMatchObject(unavailable);
    }
    await redis.start();
    await eventually(() => store.ping());
    expect(await rowsOf(store)).toEqual([{ table: notes, key: 'kept', value: '1' }]);
    expect(onError).toHaveBeenCalledOnce();
  });

  it('never applies a commit that waited in the socket of a frozen server', async () => {
    const redis = await started(startRedis());
    const store = await openTestStore({ redisUrl: redis.url });
    redis.freeze();
    await expect(store.put(notes, 'late', 1)).rejects.toMatchObject(unavailable);
    await expect(store.ping()).rejects.toMatchObject(unavailable);
    redis.thaw();
    await eventually(() => store.ping());
    expect(await store.get(notes, 'late')).toBeUndefined();
  });

  it.each(['redis', 'redis+cluster'])('never sends a commit again when its answer is lost, over %s', async (scheme) => {
    const clustered = scheme === 'redis+cluster';
    const redis = await started(startRedis({ settings: clustered ? await oneNodeCluster() : [] }));
    const proxy = await startLossyProxy(redis);
    if (clustered) {
      await redis.cli('config', 'set', 'cluster-announce-ip', '127.0.0.1', 'cluster-announce-port', `${proxy.port}`);
      await redis.cli('cluster', 'addslotsrange', '0', '16383');
    }
    const redisUrl = redis.url.replace('redis', scheme).replace(/\d+$/, proxy.port);
    const store = await openTestStore({ redisUrl });
    await redis.cli('config', 'resetstat');
    proxy.loseNextAnswer();
    await expect(store.insert(notes, 'code', 1)).rejects.toMatchObject(unavailable);
    await eventually(() => store.ping());
    expect(await redis.cli('info', 'commandstats')).toContain('cmdstat_time:calls=1,');
  });

  it.each([
    ['Sentinel', 'dies', startSentinel, 'kill'],
    ['Sentinel', 'hangs', startSentinel, 'freeze'],
    ['Cluster', 'dies', startCluster, 'kill'],
    ['Cluster', 'hangs', startCluster, 'freeze'],
  ])('follows %s to the replica when the primary %s', async (_name, _fault, start, fault) => {
    const { url, primary, replica } = await started(start());
    const store = await openTestStore({ redisUrl: url });
    await store.put(notes, 'kept', 1);
    await eventually(async () => expect(await replica.cli('dbsize')).toBe(await primary.cli('dbsize')));
    await primary[fault]();
    await expect(store.put(notes, 'late', 1)).rejects.toMatchObject(unavailable);
    await eventually(() => store.put(notes, 'new', 1));
    expect((await rowsOf(store)).map((row) => row.key)).toEqual(['kept', 'new']);
  });

  it.each([
    ['is out of memory', ['config', 'set', 'maxmemory', '1'], ['config', 'set', 'maxmemory', '0']],
    [
      'lacks the replicas that it requires',
      ['config', 'set', 'min-replicas-to-write', '1'],
      ['config', 'set', 'min-replicas-to-write', '0'],
    ],
  ])('fails the ping while Redis %s, and keeps rows and passwords out of the error', async (_, fault, cure) => {
    const redis = await started(startRedis());
    const store = await openTestStore({ redisUrl: redis.url });
    await redis.cli(...fault);
    await expect(store.ping()).rejects.toMatchObject(unavailable);
    const error = await store.put(notes, 'a', 'private words').catch((error) => error);
    expect(error).toMatchObject(unavailable);
    expect(inspect(error, { depth: 9 })).not.toMatch(/private words|p@ss/);
    await redis.cli(...cure);
    await store.ping();
    expect(await rowsOf(store)).toEqual([]);
  });
});

async function oneNodeCluster() {
  return ['cluster-enabled yes', `cluster-port ${await freePort()}`];
}

describe('opening a Redis store', () => {
  it('says what is wrong, without the password', async () => {
    const redis = await started(startRedis());
    const failure = async (redisUrl) =>
      inspect(await openTestStore({ redisUrl }).catch((error) => error), { depth: 9 });
    const wrongPassword = await failure(`redis://:hunter2@127.0.0.1:${redis.port}`);
    expect(wrongPassword).toContain('WRONGPASS');
    expect(wrongPassword).not.toContain('hunter2');
    expect(await failure(`redis://127.0.0.1:${redis.port}`)).toContain('NOAUTH');
    expect(await failure(`${redis.url}/99`)).toContain('DB index is out of range');
    expect(await failure(redis.url.replace('redis', 'redis+cluster'))).toContain('cluster support disabled');
    await redis.kill();
    const down = await failure(redis.url);
    expect(down).toContain('ECONNREFUSED');
    expect(down).not.toContain(REDIS_PASSWORD);
  });

  it('refuses a certificate that it does not trust, and a CA file without TLS', async () => {
    const tls = await makeCertificate();
    onTestFinished(tls.remove);
    const { url } = await started(startRedis({ tls }));
    await expect(openTestStore({ redisUrl: url })).rejects.toThrow(/self.signed certificate/);
    const plain = { redisUrl: url.replace('rediss', 'redis'), redisCaFile: tls.caFile };
    await expect(openTestStore(plain)).rejects.toMatchObject({ code: 'invalid_settings' });
  });

  it('refuses data from a newer release, untouched', async () => {
    const redis = await started(startRedis());
    await redis.cli('set', '{wallet-sso}:version', '2');
    await expect(openTestStore({ redisUrl: redis.url })).rejects.toMatchObject({ code: 'unsupported_data_version' });
    expect([await redis.cli('dbsize'), await redis.cli('get', '{wallet-sso}:version')]).toEqual(['1', '2']);
  });

  it.each([
    [[], []],
    [['appendonly no'], ['no append-only persistence']],
    [['appendfsync everysec'], ['appendfsync everysec']],
    [['maxmemory-policy allkeys-lru'], ['eviction policy allkeys-lru']],
    [['rename-command CONFIG ""'], ['does not say']],
  ])('with the settings %j, warns of %j', async (settings, expected) => {
    const store = await openTestStore({ redisUrl: (await started(startRedis({ settings }))).url });
    expect(await store.backend.warnings()).toEqual(expected.map((words) => expect.stringContaining(words)));
  });
});

describe('a Redis store', () => {
  it('leaves nothing of swept rows or of an abandoned snapshot', async () => {
    const redis = await started(startRedis());
    let now = Date.now();
    const store = await openTestStore({ redisUrl: redis.url, clock: () => now });
    await store.backend.commit(manyRows(now + 1), []);
    for await (const _ of store.backend.snapshot()) break;
    now += HOUR;
    await store.backend.sweep();
    expect((await redis.cli('--scan')).split('\n').sort()).toEqual(['{wallet-sso}:tables', '{wallet-sso}:version']);
  });

  it.each([
    ['another begins', (store) => rowsOf(store)],
    ['rows vanish under it', (_, redis) => redis.cli('del', '{wallet-sso}:rows:people')],
  ])('fails a snapshot, and does not end it early, when %s', async (_, disturb) => {
    const redis = await started(startRedis());
    const store = await openTestStore({ redisUrl: redis.url });
    await store.backend.commit(manyRows(), []);
    const read = async () => {
      let count = 0;
      for await (const _ of store.backend.snapshot()) if (++count === 1) await disturb(store, redis);
    };
    await expect(read()).rejects.toThrow('cut short');
  });

  it('takes a backup from SQLite, over its own data, and gives it back', async () => {
    const source = await openTestStore();
    await source.backend.commit(manyRows(Date.now() + HOUR), []);
    await source.put(notes, 'a', '商店');
    await source.put(table('meta'), 'keys', 'An export needs a store that has keys.');
    const onRedis = await openTestStore({ redisUrl: (await started(startRedis())).url });
    await onRedis.put(people, 'old', 1);
    const back = await openTestStore();
    for (const [from, to] of [
      [source, onRedis],
      [onRedis, back],
    ]) {
      const file = temporaryFile('backup');
      await exportBackup(from, file, { clock: Date.now });
      await importBackup(to, file, { clock: Date.now, replace: true });
      expect(await rowsOf(to)).toEqual(await rowsOf(source));
      expect(await to.all(people)).toEqual(await source.all(people));
    }
  });
});
