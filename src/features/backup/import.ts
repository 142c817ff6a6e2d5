import { randomUUID } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import type { Clock } from '../../lib/clock.ts';
import { messageOf, SsoError } from '../../lib/errors.ts';
import type { MasterKeySource } from '../../platform/keys/master-key.ts';
import { Vault } from '../../platform/keys/vault.ts';
import type { Backend, StoredRow, Table, Write } from '../../platform/store/backend.ts';
import type { Store } from '../../platform/store/store.ts';
import { IMPORT_MARK } from '../../platform/store/unfinished-import.ts';
import { inBatches } from './batches.ts';
import { FIRST_START_TABLE, isData } from './format.ts';
import { readRows } from './read.ts';

interface ImportProgress {
  step: 'checking' | 'clearing' | 'restoring';
  rows: number;
  /** Known while restoring. */
  total?: number;
}

interface ImportOptions {
  clock: Clock;
  /** The backup's keys must open under this one. */
  masterKey?: MasterKeySource;
  /** Allows deleting the data that the store holds. Nothing is ever merged. */
  replace?: boolean;
  onProgress?: (progress: ImportProgress) => void;
}

type Commit = (writes: Write[]) => Promise<void>;

/**
 * Makes the store hold what the backup holds, and nothing else. The whole file is checked before the first change,
 * and from then until the last the store is marked, so that nothing else will use it.
 */
export async function importBackup(
  { backend }: Store,
  file: string,
  options: ImportOptions,
): Promise<{ rows: number; expired: number }> {
  const { clock, replace, onProgress } = options;
  const handle = await openBackup(file);
  try {
    const total = await checkBackup(readRows(handle), options);
    if (!replace && (await holdsData(backend))) {
      throw new SsoError(
        'conflict',
        'The store already holds data, which an import deletes. Import into an empty store, or agree to replace it.',
      );
    }
    const commit = await markStore(backend);
    await clear(backend, commit, onProgress);

    let [read, restored] = [0, 0];
    for await (const batch of inBatches(readRows(handle))) {
      const live = batch.filter(({ expiresAt }) => expiresAt === undefined || expiresAt > clock());
      await commit(live);
      read += batch.length;
      restored += live.length;
      onProgress?.({ step: 'restoring', rows: read, total });
    }
    await commit([IMPORT_MARK]);
    return { rows: restored, expired: read - restored };
  } finally {
    await handle.close();
  }
}

async function openBackup(file: string): Promise<FileHandle> {
  const handle = await open(file, 'r').catch((error) => {
    throw new SsoError('invalid_file', `Cannot read ${file} (${messageOf(error)}).`, { cause: error });
  });
  if ((await handle.stat()).isFile()) return handle;
  await handle.close();
  throw new SsoError('invalid_file', `${file} is not a plain file. Name a file, or - for standard input.`);
}

/** Reads the whole backup, and answers how many rows it has. */
async function checkBackup(
  backup: AsyncIterable<StoredRow>,
  { masterKey, onProgress }: ImportOptions,
): Promise<number> {
  const meta = new Map<string, string>();
  let rows = 0;
  for await (const batch of inBatches(backup)) {
    for (const { table, key, value } of batch) if (table.name === FIRST_START_TABLE) meta.set(key, value);
    rows += batch.length;
    onProgress?.({ step: 'checking', rows });
  }
  if (masterKey && meta.size === 0) {
    const advice = "Export again, with the server's WALLET_SSO_HOME and settings. Nothing was changed.";
    throw new SsoError('invalid_file', `The backup holds no keys, so no server ever ran on its store. ${advice}`);
  }
  const reader = { get: async (_: Table, key: string) => JSON.parse(meta.get(key) ?? 'null') ?? undefined };
  if (!masterKey || (await Vault.opens(reader, masterKey))) return rows;
  throw new SsoError(
    'wrong_master_key',
    `The backup's keys are encrypted under a master key that is not here. Put the one that it was made with in ${masterKey.file} ` +
      'or the setting masterKey, and import again. Nothing was changed.',
  );
}

async function holdsData(backend: Backend): Promise<boolean> {
  // An interrupted import had leave to replace it already.
  if (await backend.get(IMPORT_MARK.table, IMPORT_MARK.key)) return false;
  for await (const row of backend.snapshot()) if (isData(row)) return true;
  return false;
}

/** Answers a way to commit that works for as long as the mark is this import's own. */
async function markStore(backend: Backend): Promise<Commit> {
  const mark = { ...IMPORT_MARK, value: JSON.stringify(randomUUID()) };
  await backend.commit([mark], []);
  return async (writes) => {
    if (await backend.commit(writes, [mark])) return;
    throw new SsoError('conflict', 'Another import into this store began, so this one stopped.');
  };
}

async function clear(backend: Backend, commit: Commit, onProgress: ImportOptions['onProgress']): Promise<void> {
  let rows = 0;
  for await (const batch of inBatches(backend.snapshot())) {
    const old = batch.filter(({ table }) => table.name !== IMPORT_MARK.table.name);
    await commit(old.map(({ table, key }) => ({ table, key })));
    rows += old.length;
    onProgress?.({ step: 'clearing', rows });
  }
}
