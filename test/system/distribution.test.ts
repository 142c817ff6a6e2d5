import { execFile } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { followDockerfile } from '../support/dockerfile.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { freePort, installed, program } from '../support/programs.ts';
import { runCommand, runJson, serve } from '../support/server-process.ts';
import { temporaryFile } from '../support/store.ts';

const CHECKOUT = join(import.meta.dirname, '../..');
const SLOW = { timeout: 900_000 };

const npm = async (cwd, ...args) => (await promisify(execFile)(program('npm'), args, { cwd })).stdout;
const newFolder = () => dirname(temporaryFile('any'));

/** Serves with the given command, registers an app with it, and signs in, fetching all that the page names. */
async function expectWorkingSignIn(home, { command, env, args }) {
  const port = await freePort();
  const options = { command, env: { ...env, WALLET_SSO_LISTEN_HOST: '127.0.0.1', WALLET_SSO_LISTEN_PORT: `${port}` } };
  options.env.WALLET_SSO_ISSUER = `http://127.0.0.1:${port}`;
  const server = await serve(home, port, { ...options, args });
  onTestFinished(() => server.stop());
  const added = await runJson(home, ['clients', 'add', '--name', 'Blog', '--redirect-uri', REDIRECT_URI], options);
  const app = await connectApp({ issuer: added.issuer, id: added.client_id, secret: added.client_secret });
  const attempt = await app.begin();
  const assets = attempt.page.text.match(/\/assets\/[\w.-]+/g);
  expect(assets.map((path) => path.split('.').at(-1))).toEqual(expect.arrayContaining(['js', 'css']));
  for (const path of assets) expect((await attempt.visitor.request(path)).status).toBe(200);
  const wallet = ethereumWallet();
  expect((await attempt.signIn(wallet)).claims().sub).toBe(wallet.id);
  return { server, env: options.env, visitor: attempt.visitor };
}

describe('the package, outside the checkout', () => {
  async function tarball() {
    const folder = newFolder();
    await npm(CHECKOUT, 'pack', '--pack-destination', folder);
    return join(folder, readdirSync(folder)[0]);
  }

  it.each([
    ["npm pack's tarball", tarball],
    ['a git URL', () => `git+${pathToFileURL(CHECKOUT)}`],
  ])('installs from %s, and signs someone in', SLOW, async (_, source) => {
    const project = newFolder();
    writeFileSync(join(project, 'package.json'), '{}');
    await npm(project, 'install', '--no-audit', '--no-fund', '--prefer-offline', await source());
    const contents = readdirSync(join(project, 'node_modules/wallet-sso'));
    for (const folder of ['keys', 'data', 'src', 'test']) expect(contents).not.toContain(folder);
    const command = [join(project, 'node_modules/.bin/wallet-sso')];
    const { visitor } = await expectWorkingSignIn(project, { command, args: ['--demo'] });
    expect((await visitor.go('/demo')).status).toBe(200);
  });
});

describe("the Dockerfile's steps, followed without Docker", () => {
  it('make a server on Node 24 that needs no root, passes its health check and stops on SIGTERM', SLOW, async () => {
    const folder = newFolder();
    chmodSync(folder, 0o755);
    mkdirSync(join(folder, 'node'));
    cpSync(installed('node24/node_modules/node/bin/node'), join(folder, 'node/node'));
    const image = await followDockerfile(CHECKOUT, folder, `${join(folder, 'node')}:${process.env.PATH}`);
    expect(image.base).toMatch(/^node:24\b/);
    expect(existsSync(join(image.root, 'app/node_modules/vitest'))).toBe(false);

    const [uid, gid] = image.user.split(':');
    expect(Number(uid)).toBeGreaterThan(0);
    const asUser =
      process.getuid() === 0 ? [program('setpriv'), `--reuid=${uid}`, `--regid=${gid}`, '--clear-groups'] : [];
    const home = join(image.root, image.volume);
    const command = [...asUser, ...image.entrypoint];
    expect(image.cmd[0]).toBe('serve');
    const { server, env } = await expectWorkingSignIn(home, { command, env: image.env, args: image.cmd.slice(1) });
    expect(existsSync(join(home, 'keys/master.key'))).toBe(true);

    const health = async () => (await runCommand(home, [], { command: [...asUser, ...image.healthcheck], env })).code;
    expect(await health()).toBe(0);
    expect(await server.stop()).toBe(0);
    expect(await health()).toBe(1);
    expect(server.printed.stderr).toBe('');
  });
});
