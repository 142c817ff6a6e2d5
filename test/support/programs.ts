import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** Where the install scripts put what they build. */
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'wallet-sso');

const missing = (name: string) =>
  new Error(`${name} is not installed. Run scripts/install-system-tests.sh, or for test/apps scripts/install-apps.sh`);

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path of a program that the install script built, or else of one on the PATH. */
export function program(name: string): string {
  // Debian keeps nginx in /usr/sbin, which only root has on the PATH.
  const folders = [join(CACHE, 'bin'), ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find(isExecutable);
  if (!path) throw missing(name);
  return path;
}

/** The path of anything else that the install script left, such as `django/bin/python`. */
export function installed(relativePath: string): string {
  const path = join(CACHE, relativePath);
  if (!existsSync(path)) throw missing(relativePath);
  return path;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

export interface RunningProgram {
  pid: number;
  /** All that it has printed so far, on either stream. */
  output(): string;
  /** Ends it, and waits until it is gone. */
  stop(signal?: NodeJS.Signals): Promise<void>;
}

interface StartOptions extends Pick<SpawnOptions, 'cwd'> {
  /** A loopback port that it will listen on, a line that it will print, or any other check. */
  ready: number | RegExp | (() => Promise<boolean>);
  /** Added to this process's environment. */
  env?: NodeJS.ProcessEnv;
  timeoutMs?: number;
}

/** Starts a program and waits until it is ready. If it never is, the error holds what it printed. */
export async function startProgram(path: string, args: string[], options: StartOptions): Promise<RunningProgram> {
  const { ready, cwd, env, timeoutMs = 120_000 } = options;
  const child = spawn(path, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  await once(child, 'spawn');

  const hasExited = () => child.exitCode !== null || child.signalCode !== null;

  async function stop(signal: NodeJS.Signals = 'SIGTERM') {
    if (hasExited()) return;
    const lastResort = setTimeout(() => child.kill('SIGKILL'), 10_000);
    child.kill(signal);
    await once(child, 'exit');
    clearTimeout(lastResort);
  }

  async function isReady() {
    if (typeof ready === 'number') return isListening(ready);
    return ready instanceof RegExp ? ready.test(output) : ready().catch(() => false);
  }

  const deadline = Date.now() + timeoutMs;
  while (!(await isReady())) {
    const problem = hasExited() ? 'exited before it was ready' : Date.now() > deadline && 'did not get ready in time';
    await sleep(50);
    if (problem) {
      await stop();
      throw new Error(`${path} ${problem}. It printed:\n${output}`);
    }
  }
  return { pid: child.pid as number, output: () => output, stop };
}
