import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { table } from '../../src/platform/store/store.ts';
import { freePort, program } from '../support/programs.ts';
import { makeHome } from '../support/provider.ts';
import { REDIS_PASSWORD, startCluster, startRedis, startSentinel } from '../support/redis-server.ts';
import { runCommand, startServerProcess } from '../support/server-process.ts';
import { started } from '../support/started.ts';
import { openTestStore, temporaryFile } from '../support/store.ts';

const notes = table('notes');
const patiently = { timeout: 40_000, interval: 50 };

async function expectToWork(options) {
  const store = await openTestStore(options);
  await store.put(notes, 'a', 1);
  expect(await store.get(notes, 'a')).toBe(1);
}

async function oneNodeCluster(options = {}) {
  const settings = ['cluster-enabled yes', `cluster-port ${await freePort()}`, 'cluster-announce-ip 127.0.0.1'];
  const redis = await startRedis({ ...options, settings });
  await redis.cli('cluster', 'addslotsrange', '0', '16383');
  return { ...redis, url: redis.url.replace('://', '+cluster://') };
}

async function withOneSentinel() {
  const { url, sentinel, stop } = await startSentinel();
  return { ...sentinel, url, stop };
}

const FORMS = [
  ['one server', startRedis],
  ['Cluster', oneNodeCluster],
  ['Sentinel', withOneSentinel],
];

describe('a server that starts before Redis', () => {
  it.each(FORMS)('is alive and not ready, then serves on the same socket: %s', async (_, start) => {
    const redis = await started(start());
    await redis.kill();
    const server = await started(startServerProcess({ store: { redisUrl: redis.url } }));
    const status = async (path) => (await server.transport(path)).status;
    const answer = await server.transport('/jwks');
    expect([answer.status, answer.headers.get('retry-after')]).toEqual([503, '5']);
    expect(await answer.json()).toMatchObject({ error: 'store_unavailable' });
    expect(await status('/readyz')).toBe(503);
    const page = await server.transport('/', { headers: { accept: 'text/html', 'accept-language': 'de' } });
    expect([page.status, await page.text()]).toEqual([503, expect.stringMatching(/^Der Dienst startet/)]);

    await redis.start();
    const alive = new Set();
    const probe = async () => alive.add(await status('/healthz')) && status('/readyz');
    await expect.poll(probe, patiently).toBe(200);
    expect([...alive]).toEqual([200]);
    expect(await status('/jwks')).toBe(200);
    expect(await server.process.stop()).toBe(0);
    expect(server.process.printed.stdout).toContain('waiting for Redis');
    expect(server.process.printed.stdout).not.toContain(REDIS_PASSWORD);
  });

  it.each(FORMS)('stops cleanly meanwhile, and commands do not wait: %s', async (_, start) => {
    const redis = await started(start());
    await redis.kill();
    const server = await started(startServerProcess({ store: { redisUrl: redis.url } }));
    expect(await server.run('clients', 'list')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Cannot connect to Redis'),
    });
    expect(await server.process.stop()).toBe(0);
    expect(server.process.printed.stderr).toBe('');
  });

  it.each(FORMS)('gives up when Redis comes and refuses the password: %s', async (_, start) => {
    const redis = await started(start());
    await redis.kill();
    const redisUrl = redis.url.replace(/\/\/.*@/, '//:hunter2@');
    const server = await started(startServerProcess({ store: { redisUrl } }));
    await redis.start();
    expect(await server.process.ended).toBe(1);
    expect(server.process.printed.stderr).toContain('WRONGPASS');
  });

  it('does not wait if its port is taken', async () => {
    const { port } = await started(startRedis());
    const home = makeHome({ listen: { port }, store: { redisUrl: 'redis://127.0.0.1:9' } });
    onTestFinished(() => rmSync(home, { recursive: true }));
    expect(await runCommand(home, ['serve'])).toMatchObject({ code: 1, stderr: expect.stringContaining('is in use') });
  });
});

describe('Redis is reached', () => {
  it('with a password that is pasted as it is', async () => {
    const { port } = await started(startRedis());
    await expectToWork({ redisUrl: `redis://:${REDIS_PASSWORD}@127.0.0.1:${port}` });
  });

  it('over the version of IP that the URL asks for', async () => {
    const url = (await started(startRedis())).url.replace('127.0.0.1', 'localhost');
    for (const family of [0, 4]) await expectToWork({ redisUrl: `${url}?family=${family}` });
    await expect(openTestStore({ redisUrl: `${url}?family=6` })).rejects.toThrow('Cannot connect');
  });

  it('on a Unix socket', async () => {
    const socket = temporaryFile('redis.sock');
    const redis = await started(startRedis({ settings: [`unixsocket ${socket}`] }));
    const redisUrl = `unix://:${encodeURIComponent(REDIS_PASSWORD)}@${socket}?db=3`;
    const server = await started(startServerProcess({ store: { redisUrl } }));
    expect((await server.transport('/readyz')).status).toBe(200);
    expect(await redis.cli('info', 'keyspace')).toMatch(/^# Keyspace\s+db3:/);
  });
});

describe('over TLS, nodes that are announced by IP address', () => {
  /** For names alone, as a hosted service's is. */
  function certificateFor(name) {
    const [caFile, keyFile] = [temporaryFile('cert.pem'), temporaryFile('key.pem')];
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name}`;
    const files = ['-addext', `subjectAltName=DNS:${name}`, '-out', caFile, '-keyout', keyFile];
    execFileSync(program('openssl'), [...request.split(' '), ...files], { stdio: 'pipe' });
    return { caFile, keyFile };
  }
  const byName = (url) => url.replaceAll('127.0.0.1', 'localhost');

  it.each([
    ['Cluster', startCluster],
    ['Sentinel', startSentinel],
  ])('are checked against the name in the URL: %s', async (_, start) => {
    const tls = certificateFor('localhost');
    const { url } = await started(start({ tls }));
    await expectToWork({ redisUrl: byName(url), redisCaFile: tls.caFile });
  });

  it('are refused with a certificate for another name, from the same authority', async () => {
    const [tls, other] = [certificateFor('localhost'), certificateFor('other.localhost')];
    const redisCaFile = temporaryFile('both.pem');
    writeFileSync(redisCaFile, [tls, other].map(({ caFile }) => readFileSync(caFile, 'utf8')).join(''));
    const primary = await started(startRedis({ tls: other }));
    const monitor = [`sentinel monitor main 127.0.0.1 ${primary.port} 1`];
    const sentinel = await started(startRedis({ tls, command: 'redis-sentinel', settings: monitor }));
    const query = `sentinelPassword=${encodeURIComponent(REDIS_PASSWORD)}`;
    const redisUrl = `${byName(sentinel.url).replace('://', '+sentinel://')}/main?${query}`;
    await expect(openTestStore({ redisUrl, redisCaFile })).rejects.toThrow("does not match certificate's altnames");
  });
});
