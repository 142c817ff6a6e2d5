import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BLOG } from '../support/declared-app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { freePort, program, startProgram } from '../support/programs.ts';
import { startRedis } from '../support/redis-server.ts';
import { MAIN, runCommand, serve, startServerProcess } from '../support/server-process.ts';
import { temporaryFile } from '../support/store.ts';

const eventually = (check) => vi.waitFor(check, { timeout: 20_000 });
const ownLines = (text) => text.split('\n').filter(Boolean);

async function started(settings?, options?) {
  const server = await startServerProcess(settings, options);
  onTestFinished(() => server.close());
  return server;
}

describe('serve', () => {
  it('makes what is missing from an empty home for its owner alone, and says where things are', async () => {
    const [home, port] = [dirname(temporaryFile('any')), await freePort()];
    const options = { args: ['--demo'], env: { WALLET_SSO_LISTEN_PORT: String(port) } };
    const first = await serve(home, port, options);
    onTestFinished(() => first.stop());
    await eventually(() => expect(first.printed.stdout).toContain('first admin'));
    expect(first.printed.stdout).toContain(`Issuer    http://localhost:${port}\n`);
    expect(first.printed.stdout).toContain(`Demo app  http://localhost:${port}/demo\n`);
    expect(first.printed.stderr).toBe('');
    expect(first.printed.stdout.includes('In production, use an LTS')).toBe(!/^[J-Z]/.test(process.release.lts ?? ''));
    const made = readdirSync(home, { recursive: true });
    expect(made).toEqual(expect.arrayContaining(['config/wallet-sso.yaml', 'keys/master.key', 'data/wallet-sso.db']));
    expect(made.filter((path) => statSync(join(home, path)).mode & 0o077)).toEqual([]);
    expect(await first.stop('SIGINT')).toBe(0);

    const file = join(home, 'config/wallet-sso.yaml');
    const edited = `${readFileSync(file, 'utf8')}issuer: https://id.example.com\n`;
    writeFileSync(file, edited);
    const second = await serve(home, port, options);
    await second.stop();
    expect(second.printed.stdout).toContain('The demo is not served');
    expect(readFileSync(file, 'utf8')).toBe(edited);
  });

  it('with --json prints only JSON, with request ids and no secret, to the last line', async () => {
    const server = await started({ clients: [BLOG] }, { args: ['--json'] });
    const tokens = await (await server.connect(BLOG)).signIn(ethereumWallet());
    const last = await server.visitor().request('/nothing?code=private');
    expect(await server.process.stop()).toBe(0);
    const { stdout } = server.process.printed;
    const lines = ownLines(stdout).map((line) => JSON.parse(line));
    expect(lines[0]).toMatchObject({ msg: 'ready', issuer: server.issuer, firstAdminLink: expect.any(String) });
    expect(lines.slice(-2)).toMatchObject([{ id: last.headers.get('x-request-id'), status: 404 }, { msg: 'stopping' }]);
    for (const secret of [BLOG.secret, tokens.access_token, tokens.id_token, 'private'])
      expect(stdout).not.toContain(secret);
  });

  it('logs readable lines on a terminal', async () => {
    const [home, port] = [dirname(temporaryFile('any')), await freePort()];
    const env = { WALLET_SSO_HOME: home, WALLET_SSO_LISTEN_PORT: String(port), NO_COLOR: '1' };
    const command = `exec '${process.execPath}' '${MAIN}' serve`;
    const terminal = await startProgram(program('script'), ['-qfc', command, '/dev/null'], { env, ready: /is ready/ });
    onTestFinished(() => terminal.stop());
    await fetch(`http://127.0.0.1:${port}/jwks`);
    await eventually(() => expect(terminal.output()).toMatch(/\d\d:\d\d:\d\d 200 GET \/jwks \d+ ms id=/));
  });

  it('goes on when its log cannot be written', async () => {
    const command = ['/bin/sh', '-c', 'exec "$@" >/dev/full', 'sh', process.execPath, MAIN];
    const server = await started({ clients: [BLOG] }, { command });
    await (await server.connect(BLOG)).signIn(ethereumWallet());
    expect(await server.process.stop()).toBe(0);
  });

  it('on SIGTERM takes no new request, finishes the one in flight, and does not wait for a silent connection', async () => {
    const server = await started({ clients: [BLOG] });
    const attempt = await (await server.connect(BLOG)).begin();
    const proof = JSON.stringify(await attempt.prove(ethereumWallet()));
    const cookie = [...attempt.visitor.cookies.values()].map(({ name, value }) => `${name}=${value}`).join('; ');
    const silent = connect(server.port, '127.0.0.1').resume();
    const headers = { cookie, 'content-type': 'application/json', expect: '100-continue' };
    const inFlight = request(`${attempt.page.url}/verify`, { method: 'POST', headers });
    await once(inFlight, 'continue');

    const stopped = server.process.stop();
    await once(silent, 'close');
    server.process.stop();
    await expect(server.transport('/healthz')).rejects.toThrow();
    const [response] = await once(inFlight.end(proof), 'response');
    expect(response.resume().statusCode).toBe(200);
    expect(await stopped).toBe(0);

    await server.restart();
    const end = await attempt.visitor.go(`/authorize/${attempt.page.url.pathname.split('/').at(-1)}`);
    expect((await attempt.redeem(end.location)).id_token).toBeDefined();
  });

  it.each(['LISTEN', 'METRICS'])('says in one line that the %s port is in use', async (group) => {
    const { home, port } = await started();
    const env = { WALLET_SSO_LISTEN_PORT: `${await freePort()}`, WALLET_SSO_METRICS_PORT: `${await freePort()}` };
    const { code, stderr } = await runCommand(home, ['serve'], {
      env: { ...env, [`WALLET_SSO_${group}_PORT`]: `${port}` },
    });
    expect([code, ownLines(stderr)]).toEqual([1, [expect.stringContaining(`127.0.0.1:${port} is in use`)]]);
  });

  describe('in a home that cannot be written', () => {
    // Below a plain file not even root can make a folder.
    function unwritableHome() {
      const file = temporaryFile('file');
      writeFileSync(file, '');
      return { cwd: dirname(file), env: { WALLET_SSO_HOME: join(file, 'home') } };
    }

    it('says so in one line', async () => {
      const { cwd, env } = unwritableHome();
      const { code, stderr } = await runCommand(cwd, ['serve'], {
        env: { ...env, WALLET_SSO_LISTEN_PORT: `${await freePort()}` },
      });
      expect([code, ownLines(stderr)]).toEqual([1, [expect.stringContaining(env.WALLET_SSO_HOME)]]);
    });

    it('starts with Redis and a master key, and warns of how Redis is set up', async () => {
      const redis = await startRedis({ settings: ['appendonly no'] });
      onTestFinished(() => redis.stop());
      const [{ cwd, env }, port] = [unwritableHome(), await freePort()];
      const settings = {
        WALLET_SSO_LISTEN_PORT: `${port}`,
        WALLET_SSO_STORE_REDIS_URL: redis.url,
        WALLET_SSO_MASTER_KEY: 'k'.repeat(32),
      };
      const server = await serve(cwd, port, { env: { ...env, ...settings } });
      expect(await server.stop()).toBe(0);
      expect(server.printed.stdout).toContain('no append-only persistence');
    });
  });
});
