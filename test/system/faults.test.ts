import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BLOG } from '../support/declared-app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startPostgres } from '../support/postgres-server.ts';
import { freePort, program } from '../support/programs.ts';
import { startRedis, startSentinel } from '../support/redis-server.ts';
import { hang, onChain, rpcServer } from '../support/rpc-server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { startSmtpServer } from '../support/smtp-server.ts';

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 200 });

async function started(settings, client = BLOG) {
  const server = await startServerProcess({ clients: [client], ...settings });
  onTestFinished(() => server.close());
  const status = async (path) => (await server.visitor().request(path)).status;
  return { server, status, app: await server.connect(client) };
}

async function startedRedis(start = startRedis) {
  const redis = await start();
  onTestFinished(() => redis.stop());
  return redis;
}

/** Leaves a proof and a code in mid-air, breaks the store, and sees both through once it is whole again. */
async function expectToRideOut(settings, { fail, mend, readable = false }) {
  const { server, status, app } = await started(settings);
  const [banned, known, newcomer] = [ethereumWallet(), ethereumWallet(), ethereumWallet()];
  const tokens = await app.signIn(known);
  await server.json('accounts', 'disable', (await app.signIn(banned)).claims().sub, '--yes');
  const [signing, redeeming, barred] = [await app.begin(), await app.begin(), await app.begin()];
  const [proof, barredProof] = [await signing.prove(newcomer), await barred.prove(banned)];
  const { location } = await redeeming.follow(await redeeming.tryWallet(known));
  const { url } = await app.authorization();

  await fail(server);
  const answers = await Promise.all([signing.call('verify', proof), barred.call('verify', barredProof)]);
  for (const answer of answers) {
    expect([answer.status, answer.body.error, answer.headers.get('retry-after')]).toEqual([
      503,
      'store_unavailable',
      '5',
    ]);
  }
  expect(await Promise.all(['/healthz', '/readyz', url].map(status))).toEqual([200, 503, 503]);
  await expect(redeeming.redeem(location)).rejects.toMatchObject({ cause: { status: 503 } });
  if (!readable) await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ cause: { status: 503 } });

  await mend(server);
  await eventually(async () => expect(await status('/readyz')).toBe(200));
  expect((await signing.finish(await signing.call('verify', proof))).claims().sub).toBe(newcomer.id);
  expect((await redeeming.redeem(location)).claims().email).toBe(tokens.claims().email);
  expect((await barred.call('verify', barredProof)).body.error).toBe('account_disabled');
  expect((await app.userinfo(tokens.access_token)).sub).toBe(known.id);
  return server;
}

describe('a server whose store fails', () => {
  it.each([
    ['stops and restarts', 'kill', 'start'],
    ['hangs and wakes', 'freeze', 'thaw'],
  ])('answers 503, lets nobody in, and recovers alone when Redis %s', async (_, fail, mend) => {
    const redis = await startedRedis();
    const server = await expectToRideOut({ store: { redisUrl: redis.url } }, { fail: redis[fail], mend: redis[mend] });
    await server.process.stop();
    expect(server.process.printed.stdout).toContain('the store cannot be reached');
    expect(JSON.stringify(server.process.printed)).not.toMatch(/p@ss|p%40ss/);
  });

  it('does the same through a failover by Sentinel', async () => {
    const { url, primary, sentinel } = await startedRedis(startSentinel);
    async function fail() {
      await primary.cli('wait', '1', '5000');
      // Holds the failover back until the outage has been looked at.
      sentinel.freeze();
      await primary.kill();
    }
    await expectToRideOut({ store: { redisUrl: url } }, { fail, mend: sentinel.thaw });
  });

  it.each([
    ['stops and restarts', 'kill', 'start'],
    ['hangs and wakes', 'freeze', 'thaw'],
  ])('does the same when Postgres %s', async (_, fail, mend) => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.stop());
    const settings = { store: { postgresUrl: postgres.url } };
    const server = await expectToRideOut(settings, { fail: postgres[fail], mend: postgres[mend] });
    expect(await server.process.stop()).toBe(0);
    expect(JSON.stringify(server.process.printed)).not.toMatch(/p@ss|p%40ss/);
  });

  it('does the same when SQLite can write no more', async () => {
    const limit = (size) => (server) =>
      promisify(execFile)(program('prlimit'), ['--pid', `${server.process.pid}`, `--fsize=${size}:unlimited`]);
    await expectToRideOut({}, { fail: limit(1), mend: limit('unlimited'), readable: true });
  });

  it('signs nobody in, and is not ready, when Redis comes back empty', async () => {
    const redis = await startedRedis();
    const { app, status } = await started({ store: { redisUrl: redis.url } });
    const { url } = await app.authorization();
    await redis.cli('flushall');
    expect([await status(url), await status('/readyz')]).toEqual([503, 503]);
  });

  it('stops on SIGTERM while Redis is down', async () => {
    const redis = await startedRedis();
    const { server, status } = await started({ store: { redisUrl: redis.url } });
    await redis.kill();
    expect(await status('/readyz')).toBe(503);
    expect(await server.process.stop()).toBe(0);
  });
});

describe('a server whose neighbours hang', () => {
  it('answers 503 for a smart account, counts it, and signs in plain keys meanwhile', async () => {
    const [rpc, port] = [await rpcServer(onChain(1, hang)), await freePort()];
    const { app, status } = await started({ ethereum: { chains: { 1: { rpcUrls: [rpc.url] } } }, metrics: { port } });
    const attempt = await app.begin();
    const proof = { ...(await attempt.prove(ethereumWallet())), signature: '0x' };
    const [answer, tokens] = await Promise.all([attempt.call('verify', proof), app.signIn(ethereumWallet())]);
    expect([answer.status, answer.body.error]).toEqual([503, 'chain_unavailable']);
    expect([tokens.token_type, await status('/readyz')]).toEqual(['bearer', 200]);
    expect(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).toMatch(
      /chain_errors_total\{chain=".+"\} [1-9]/,
    );

    rpc.answer = onChain(1, () => ({ result: '0x' }));
    await eventually(async () => expect((await attempt.call('verify', proof)).status).toBe(401));
  });

  it('answers 503 for a Flow proof, and takes the same proof afterwards', async () => {
    const node = await startFlowNode();
    onTestFinished(() => node.close());
    const { app } = await started({ flow: { accessNodes: [node.url] } });
    const [attempt, wallet] = [await app.begin(), node.createWallet()];
    const proof = await attempt.prove(wallet);
    node.hang();
    expect((await attempt.call('verify', proof)).body.error).toBe('chain_unavailable');
    node.recover();
    expect((await attempt.finish(await attempt.call('verify', proof))).claims().wallet_address).toBe(wallet.address);
  });

  it('answers 503 for a mail, releases no email, and sends it afterwards', async () => {
    const smtp = await startSmtpServer();
    onTestFinished(() => smtp.stop());
    const { app, status } = await started(
      { smtp: { url: smtp.url, from: 'id@example.com' } },
      { ...BLOG, email: 'require' },
    );
    const [attempt, email] = [await app.begin(), 'ada@example.com'];
    expect((await attempt.follow(await attempt.tryWallet(ethereumWallet()))).location).toBeUndefined();
    smtp.hang();
    const answer = await attempt.call('email/send', { email });
    expect([answer.status, answer.body.error, await status('/readyz')]).toEqual([503, 'mail_unavailable', 200]);
    await smtp.resume();
    await attempt.call('email/send', { email });
    const tokens = await attempt.finish(await attempt.call('email/verify', { code: smtp.codeFor(email) }));
    expect(tokens.claims()).toMatchObject({ email, email_verified: true });
  });
});
