import type { Clock } from '../clock.ts';
import type { Backend } from './backend.ts';
import { Store } from './store.ts';
import { checkNoUnfinishedImport } from './unfinished-import.ts';

interface StoreOptions {
  sqliteFile: string;
  redisUrl?: string;
  redisCaFile?: string;
  clock: Clock;
  /** Hears of trouble that no caller is waiting on, such as a lost connection. */
  onError?: (error: unknown) => void;
  /** Only another import may open a store that an import left half filled. */
  forImport?: boolean;
}

export async function openStore(options: StoreOptions): Promise<Store> {
  const backend = await openBackend(options);
  try {
    if (!options.forImport) await checkNoUnfinishedImport(backend);
    return new Store(backend, options.clock);
  } catch (error) {
    await backend.close();
    throw error;
  }
}

/** Each driver is slow to load, so only the one in use is. */
async function openBackend({ sqliteFile, redisUrl, redisCaFile, clock, onError }: StoreOptions): Promise<Backend> {
  if (redisUrl) {
    const { RedisBackend } = await import('./redis/backend.ts');
    return RedisBackend.open({ url: redisUrl, caFile: redisCaFile, onError }, clock);
  }
  const { SqliteBackend } = await import('./sqlite/backend.ts');
  return SqliteBackend.open(sqliteFile, clock);
}
