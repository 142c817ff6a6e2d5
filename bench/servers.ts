import { spawn } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../test/support/programs.ts';
import { APP, send } from './flows.ts';

const NOWHERE = 'http://127.0.0.1:9';

// One for each folder and each server, to clean up.
process.setMaxListeners(100);

export type Server = Awaited<ReturnType<typeof launch>>;

function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Returns a way to start the baseline, which keeps its key from one start to the next. */
export async function prepareBaseline() {
  const [folder, port] = [temporaryFolder(), await freePort()];
  const jwk = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  writeFileSync(join(folder, 'settings.json'), JSON.stringify({ port, client: APP, jwk }));
  return { start: () => launch(['bench/baseline.js', join(folder, 'settings.json')], folder, port) };
}

/** A home with the default logs and audit. Limits are counted as ever, but raised, since all load has one address. */
export async function prepareProduct(settings = {}) {
  const [home, port] = [temporaryFolder(), await freePort()];
  const defaults = {
    issuer: `http://127.0.0.1:${port}`,
    listen: { port },
    rateLimit: { scale: 1000 },
    flow: { network: 'emulator', accessNodes: [NOWHERE] },
    clients: [{ ...APP, name: 'Bench', directSignIn: true }],
  };
  mkdirSync(join(home, 'config'));
  writeFileSync(join(home, 'config', 'wallet-sso.yaml'), JSON.stringify({ ...defaults, ...settings }));
  return { home, issuer: defaults.issuer, start: (env?) => launch(['dist/main.js', 'serve'], home, port, env) };
}

/** BENCH_NODE_FLAGS goes to the server, such as `--cpu-prof`. */
async function launch(args, home, port, env?) {
  const logFile = join(home, 'log');
  const log = openSync(logFile, 'w');
  const flags = ['--import', './bench/probe.js', ...(process.env.BENCH_NODE_FLAGS?.split(' ') ?? [])];
  const startedAt = performance.now();
  const child = spawn(process.execPath, [...flags, ...args], {
    env: { PATH: process.env.PATH, WALLET_SSO_HOME: home, ...env },
    stdio: ['ignore', log, log, 'ipc'],
  });
  closeSync(log);
  process.once('exit', () => child.kill());
  while (!(await send(port, '/.well-known/openid-configuration').catch(() => undefined))) {
    if (child.exitCode !== null || child.signalCode) throw new Error(readFileSync(logFile, 'utf8'));
    await sleep(5);
  }
  return {
    port,
    startMs: performance.now() - startedAt,
    /** `skipMs` first moves the server's clock. */
    async usage(request = {}) {
      child.send(request);
      return (await once(child, 'message'))[0];
    },
    async stop() {
      child.kill();
      await once(child, 'exit');
    },
  };
}
