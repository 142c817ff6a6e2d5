import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectApp, REDIRECT_URI } from './app.ts';
import { freePort } from './programs.ts';
import { makeHome } from './provider.ts';
import { storeUnderTest } from './shared-stores.ts';
import { Visitor } from './visitor.ts';

export const MAIN = join(import.meta.dirname, '../../dist/main.js');

/** This process's environment, less any settings that the developer has in it. */
function environmentFor(home, more) {
  const own = Object.entries(process.env).filter(([name]) => !name.startsWith('WALLET_SSO_'));
  return { ...Object.fromEntries(own), WALLET_SSO_HOME: home, ...more };
}

/** Runs the built command to its end. `command` replaces `node dist/main.js`. */
export function runCommand(home, args, { env, input = '', command = [process.execPath, MAIN] } = {}) {
  return new Promise((resolve) => {
    const options = { cwd: home, env: environmentFor(home, env), maxBuffer: 2 ** 28, timeout: 100_000 };
    const child = execFile(command[0], [...command.slice(1), ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

/** Runs a command with --json, and answers what it printed. A failure throws. */
export async function runJson(home, args, options?) {
  const { code, stdout, stderr } = await runCommand(home, [...args, '--json'], options);
  if (code !== 0) throw new Error(`wallet-sso ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return JSON.parse(stdout);
}

/** `serve` in a home, once it answers on `port`. If it never does, the error holds what it printed. */
export async function serve(home, port, { args = [], env, command = [process.execPath, MAIN] } = {}) {
  const child = spawn(command[0], [...command.slice(1), 'serve', ...args], {
    cwd: home,
    env: environmentFor(home, env),
  });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      printed[name] += text;
    });
  }
  const ended = once(child, 'close').then(([code, signal]) => code ?? signal);
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };

  const deadline = Date.now() + 60_000;
  while (
    !(await fetch(`http://127.0.0.1:${port}/healthz`).then(
      (answer) => answer.text(),
      () => '',
    ))
  ) {
    if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
      throw new Error(`The server ended with ${await stop('SIGKILL')}:\n${printed.stdout}${printed.stderr}`);
    }
    await sleep(25);
  }
  /** `stop` answers the exit code, or the signal that ended it. */
  return { pid: child.pid, printed, ended, stop };
}

/**
 * As `startProvider`, but the built command in a process of its own. `settings` may be a function of the port, and
 * `options` are those of `serve`.
 */
export async function startServerProcess(settings = {}, options = {}) {
  const port = await freePort();
  const store = storeUnderTest();
  const given = typeof settings === 'function' ? settings(port) : settings;
  const written = { issuer: `http://127.0.0.1:${port}`, store, ...given, listen: { port, ...given.listen } };
  const { issuer } = written;
  const home = makeHome(written);
  const removeHome = () => rmSync(home, { recursive: true, force: true });
  let server = await serve(home, port, options).catch((error) => {
    removeHome();
    throw error;
  });

  const transport = (url, init?) => {
    const { pathname, search } = new URL(url, issuer);
    return fetch(`http://127.0.0.1:${port}${pathname}${search}`, init);
  };
  const json = (...args) => runJson(home, args, options);

  return {
    issuer,
    port,
    home,
    transport,
    /** The process: `pid`, `printed.stdout`, `printed.stderr` and `stop(signal)`. */
    get process() {
      return server;
    },
    visitor: (headers?) => new Visitor(issuer, transport, headers),
    /** A command beside the server: its `code`, `stdout` and `stderr`. */
    run: (...args) => runCommand(home, args, options),
    json,
    /** An app that the settings declare. */
    connect: ({ id, secret }) => connectApp({ issuer, id, secret, transport }),
    /** Registers an app by command, with any more of its flags. */
    async addApp(...flags) {
      const added = await json('clients', 'add', '--name', 'Blog', '--redirect-uri', REDIRECT_URI, ...flags);
      return connectApp({ issuer, id: added.client_id, secret: added.client_secret, transport });
    },
    /** Stops it, if it still runs, and starts it in the same home. */
    async restart(signal?) {
      await server.stop(signal);
      server = await serve(home, port, options);
    },
    async close() {
      await server.stop();
      removeHome();
    },
  };
}
