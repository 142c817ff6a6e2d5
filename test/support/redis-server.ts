import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { freePort, program, startProgram } from './programs.ts';

const run = promisify(execFile);
const hostsOf = (servers) => servers.map((server) => `127.0.0.1:${server.port}`).join(',');
const stopAll = (servers) => Promise.all(servers.map((server) => server.stop()));

async function until(check) {
  for (const deadline = Date.now() + 60_000; !(await check()); await sleep(100)) {
    if (Date.now() > deadline) throw new Error(`Redis never came to ${check}`);
  }
}

/** Needs percent-encoding in a URL, as generated passwords often do. */
export const REDIS_PASSWORD = 'p@ss/w:rd%+1';
const LOGIN = `:${encodeURIComponent(REDIS_PASSWORD)}@`;

/** The URL of an empty store on the same servers. */
export function withNewPrefix(url) {
  return `${url}${url.includes('?') ? '&' : '?'}prefix=${randomUUID()}`;
}

/** A self-signed certificate for loopback. */
export async function makeCertificate() {
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-tls-'));
  const [caFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  await run(program('openssl'), [
    ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost'.split(' '),
    ...['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1', '-out', caFile, '-keyout', keyFile],
  ]);
  return { caFile, keyFile, remove: () => rmSync(folder, { recursive: true }) };
}

/** One real server with a password, which keeps its port and data from `kill` to `start`. */
export async function startRedis({ tls, settings = [], command = 'redis-server' } = {}) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-redis-'));
  const config = join(folder, 'redis.conf');
  const listen = tls
    ? [
        ...['port 0', `tls-port ${port}`, 'tls-auth-clients no', 'tls-replication yes', 'tls-cluster yes'],
        ...[`tls-cert-file ${tls.caFile}`, `tls-ca-cert-file ${tls.caFile}`, `tls-key-file ${tls.keyFile}`],
      ]
    : [`port ${port}`];
  const data = [`masterauth ${REDIS_PASSWORD}`, 'appendonly yes', 'appendfsync always', 'repl-diskless-sync-delay 0'];
  const lines = ['bind 127.0.0.1', `dir ${folder}`, `requirepass ${REDIS_PASSWORD}`, ...listen];
  writeFileSync(config, [...lines, ...(command === 'redis-server' ? data : []), ...settings, ''].join('\n'));

  const cli = async (...args) => {
    const secure = tls ? ['--tls', '--cacert', tls.caFile] : [];
    const env = { REDISCLI_AUTH: REDIS_PASSWORD };
    return (await run(program('redis-cli'), ['-p', String(port), ...secure, ...args], { env })).stdout.trim();
  };
  let running;
  const start = async () => {
    running = await startProgram(program(command), [config], { ready: async () => (await cli('ping')) === 'PONG' });
  };
  const kill = () => running.stop('SIGKILL');
  await start();

  return {
    port,
    url: `${tls ? 'rediss' : 'redis'}://${LOGIN}127.0.0.1:${port}`,
    cli,
    start,
    kill,
    /** Leaves its connections open and unanswered. */
    freeze: () => process.kill(running.pid, 'SIGSTOP'),
    thaw: () => process.kill(running.pid, 'SIGCONT'),
    async stop() {
      await kill();
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}

const isInSync = async (replica) => (await replica.cli('info', 'replication')).includes('master_link_status:up');

/** A primary, its replica, and a Sentinel that fails over within seconds. */
export async function startSentinel({ tls } = {}) {
  const primary = await startRedis({ tls });
  const replica = await startRedis({ tls, settings: [`replicaof 127.0.0.1 ${primary.port}`] });
  await until(() => isInSync(replica));
  const sentinel = await startRedis({
    tls,
    command: 'redis-sentinel',
    settings: [
      `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
      `sentinel auth-pass main ${REDIS_PASSWORD}`,
      'sentinel down-after-milliseconds main 2000',
      'sentinel failover-timeout main 5000',
    ],
  });
  await until(async () => /master-link-status\nok/.test(await sentinel.cli('sentinel', 'replicas', 'main')));
  const query = `sentinelPassword=${encodeURIComponent(REDIS_PASSWORD)}`;
  return {
    url: `${tls ? 'rediss' : 'redis'}+sentinel://${LOGIN}${hostsOf([sentinel])}/main?${query}`,
    primary,
    replica,
    sentinel,
    stop: () => stopAll([sentinel, replica, primary]),
  };
}

/** Three primaries. The one that holds the default prefix's slot has a replica. */
export async function startCluster({ tls } = {}) {
  const nodes = [];
  for (let index = 0; index < 4; index++) {
    const bus = await freePort();
    const node = await startRedis({
      tls,
      settings: ['cluster-enabled yes', `cluster-port ${bus}`, 'cluster-node-timeout 2000'],
    });
    if (index < 3)
      await node.cli('cluster', 'addslotsrange', String(index * 6000), String(Math.min(index * 6000 + 5999, 16383)));
    for (const known of nodes) await known.cli('cluster', 'meet', '127.0.0.1', String(node.port), String(bus));
    nodes.push(node);
  }
  const primary = nodes[Math.floor(Number(await nodes[0].cli('cluster', 'keyslot', 'wallet-sso')) / 6000)];
  const replica = nodes[3];
  await until(async () => (await replica.cli('cluster', 'replicate', await primary.cli('cluster', 'myid'))) === 'OK');
  await until(() => isInSync(replica));
  for (const node of nodes) {
    await until(async () => (await node.cli('cluster', 'info')).includes('cluster_state:ok'));
    await until(async () => (await node.cli('cluster', 'nodes')).includes('slave'));
  }
  return {
    url: `${tls ? 'rediss' : 'redis'}+cluster://${LOGIN}${hostsOf(nodes.slice(0, 3))}`,
    primary,
    replica,
    stop: () => stopAll(nodes),
  };
}
