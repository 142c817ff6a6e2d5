import { randomUUID } from 'node:crypto';
import { lstat, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Clock } from '../clock.ts';
import { messageOf, SsoError } from '../errors.ts';
import type { StoredRow } from '../store/backend.ts';
import type { Store } from '../store/store.ts';
import { IMPORT_MARK } from '../store/unfinished-import.ts';
import { inBatches } from './batches.ts';
import { encodeBackup } from './format.ts';

interface ExportOptions {
  clock: Clock;
  overwrite?: boolean;
  onProgress?: (progress: { rows: number }) => void;
}

/** Writes the store as it stood at one moment. The file appears whole or not at all. */
export async function exportBackup(
  store: Store,
  file: string,
  options: ExportOptions,
): Promise<{ rows: number; bytes: number }> {
  const written = { rows: 0, bytes: 0 };

  async function* rows(): AsyncIterable<StoredRow> {
    for await (const row of store.backend.snapshot()) {
      if (row.table.name === IMPORT_MARK.table.name) {
        throw new SsoError('conflict', 'An import into this store has not finished. Export once it has.');
      }
      written.rows++;
      yield row;
    }
  }

  async function* chunks(): AsyncIterable<Buffer> {
    for await (const lines of inBatches(encodeBackup(rows(), options.clock()))) {
      const chunk = Buffer.from(lines.join(''));
      yield chunk;
      written.bytes += chunk.length;
      options.onProgress?.({ rows: written.rows });
    }
  }

  await checkDestination(file, options.overwrite);
  try {
    await writeWhole(file, chunks());
    return written;
  } catch (error) {
    if (error instanceof SsoError) throw error;
    const message = `Cannot write ${file} (${messageOf(error)}). Check the folder's permissions and the room on its disk.`;
    throw new SsoError('invalid_file', message, { cause: error });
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
