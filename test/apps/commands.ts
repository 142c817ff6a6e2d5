import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

const NOBODY = 65534;

/** For a program that refuses to run as root. Its folder must belong to that user: see `handOver`. */
export function unprivileged(path: string, args: string[]): [string, string[]] {
  if (process.getuid() !== 0) return [path, args];
  return ['setpriv', [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups', path, ...args]];
}

export async function handOver(folder: string): Promise<void> {
  if (process.getuid() === 0) await run('chown', ['-R', `${NOBODY}:${NOBODY}`, folder]);
}

/** Runs a program to its end. A failure throws, with what it printed. */
export async function run(path: string, args: string[], { cwd = undefined, env = {} } = {}): Promise<void> {
  await promisify(execFile)(path, args, { cwd, env: { ...process.env, ...env } }).catch((error) => {
    throw new Error(error.message + error.stdout);
  });
}
