import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { messageOf, SsoError } from '../../lib/errors.ts';

const PREFIX = 'wallet-sso-import-';

/** A backup is read twice, so one from a pipe is saved first, for its owner alone and for as long as `work` takes. */
export async function withSpooled<T>(input: Readable, home: string, work: (file: string) => Promise<T>): Promise<T> {
  const folder = await makeFolder(home).catch(cannotSave);
  try {
    const file = join(folder, 'backup.jsonl');
    await writeFile(file, input, { mode: 0o600 }).catch(cannotSave);
    return await work(file);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** A container may be read-only but for its data. */
async function makeFolder(home: string): Promise<string> {
  try {
    return await mkdtemp(join(tmpdir(), PREFIX));
  } catch {
    await mkdir(join(home, 'data'), { recursive: true, mode: 0o700 });
    return mkdtemp(join(home, 'data', PREFIX));
  }
}

function cannotSave(cause: unknown): never {
  const advice = 'Point TMPDIR at a folder with room for the backup, or name a file. Nothing was changed.';
  throw new SsoError('invalid_file', `Cannot save standard input (${messageOf(cause)}). ${advice}`, { cause });
}
