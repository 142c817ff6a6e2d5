import { randomUUID } from 'node:crypto';
import { lstat, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import type { Clock } from '../../lib/clock.ts';
import { messageOf, SsoError } from '../../lib/errors.ts';
import type { StoredRow } from '../../platform/store/backend.ts';
import type { Store } from '../../platform/store/store.ts';
import { IMPORT_MARK } from '../../platform/store/unfinished-import.ts';
import { inBatches } from './batches.ts';
import { encodeBackup, FIRST_START_TABLE, isData } from './format.ts';
import { readRows } from './read.ts';

interface ExportOptions {
  clock: Clock;
  overwrite?: boolean;
  onProgress?: (progress: { rows: number }) => void;
}

interface Written {
  rows: number;
  bytes: number;
}

const WRONG_STORE = "Are WALLET_SSO_HOME and the setting store the server's?";

/** Writes the store as it stood at one moment. The file appears whole or not at all. */
export async function exportBackup(store: Store, file: string, options: ExportOptions): Promise<Written> {
  const backup = new Export(store, options);

  async function* chunks(): AsyncIterable<Buffer> {
    yield* backup.chunks();
    if (backup.holdsData || !(await fileHoldsData(file))) return;
    throw new SsoError(
      'invalid_file',
      `This store holds no accounts, apps or admins, and the backup in ${file} does, so it was left as it is. ` +
        `${WRONG_STORE} If the store is meant to be empty, export to another file.`,
    );
  }

  await checkDestination(file, options.overwrite);
  try {
    await writeWhole(file, chunks());
    return backup.written;
  } catch (error) {
    if (error instanceof SsoError) throw error;
    const message = `Cannot write ${file} (${messageOf(error)}). Check the folder's permissions and the room on its disk.`;
    throw new SsoError('invalid_file', message, { cause: error });
  }
}

/** The same to standard output. A backup that fails on the way lacks its last line, so that no import takes it. */
export async function streamBackup(store: Store, output: Writable, options: ExportOptions): Promise<Written> {
  const backup = new Export(store, options);
  // The callback hears of it too.
  output.on('error', () => {});
  for await (const chunk of backup.chunks()) {
    const error = await new Promise((resolve) => output.write(chunk, resolve));
    if (error) throw new SsoError('invalid_file', `The backup was cut short (${messageOf(error)}).`, { cause: error });
  }
  return backup.written;
}

class Export {
  readonly written: Written = { rows: 0, bytes: 0 };
  holdsData = false;

  constructor(
    private readonly store: Store,
    private readonly options: ExportOptions,
  ) {}

  async *chunks(): AsyncIterable<Buffer> {
    for await (const lines of inBatches(encodeBackup(this.#rows(), this.options.clock()))) {
      const chunk = Buffer.from(lines.join(''));
      yield chunk;
      this.written.bytes += chunk.length;
      this.options.onProgress?.({ rows: this.written.rows });
    }
  }

  async *#rows(): AsyncIterable<StoredRow> {
    let holdsKeys = false;
    for await (const row of this.store.backend.snapshot()) {
      if (row.table.name === IMPORT_MARK.table.name) {
        throw new SsoError('conflict', 'An import into this store has not finished. Export once it has.');
      }
      holdsKeys ||= row.table.name === FIRST_START_TABLE;
      this.holdsData ||= isData(row);
      this.written.rows++;
      yield row;
    }
    if (holdsKeys) return;
    throw new SsoError('not_found', `This store is empty or has lost its keys, so no backup was made. ${WRONG_STORE}`);
  }
}

/** False for what is missing, or is no backup. */
async function fileHoldsData(file: string): Promise<boolean> {
  if (!(await lstat(file).catch(() => undefined))) return false;
  const handle = await open(file, 'r');
  try {
    for await (const row of readRows(handle)) if (isData(row)) return true;
    return false;
  } catch (error) {
    if (error instanceof SsoError) return error.code === 'unsupported_data_version';
    throw error;
  } finally {
    await handle.close();
  }
}

async function checkDestination(file: string, overwrite = false): Promise<void> {
  const existing = await lstat(file).catch(() => undefined);
  if (!existing) return;
  if (!existing.isFile()) throw new SsoError('invalid_file', `${file} is not a plain file. Name a file to write.`);
  if (!overwrite)
    throw new SsoError('conflict', `${file} exists already. Choose another name, or agree to replace it.`);
}

async function writeWhole(file: string, chunks: AsyncIterable<Buffer>): Promise<void> {
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  const partial = `${file}.${randomUUID().slice(0, 8)}.partial`;
  const handle = await open(partial, 'wx', 0o600);
  try {
    for await (const chunk of chunks) await handle.writeFile(chunk);
    await handle.sync();
    await handle.close();
    await rename(partial, file);
  } catch (error) {
    await handle.close();
    await rm(partial, { force: true });
    throw error;
  }
  await syncFolder(dirname(file));
}

/** Makes the new name survive a power cut. Windows cannot sync a folder. */
async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}
