import type { Clock } from '../clock.ts';
import type { Backend } from './backend.ts';
import { Store } from './store.ts';

interface StoreOptions {
  sqliteFile: string;
  redisUrl?: string;
  redisCaFile?: string;
  clock: Clock;
  /** Hears of trouble that no caller is waiting on, such as a lost connection. */
  onError?: (error: unknown) => void;
}

export async function openStore(options: StoreOptions): Promise<Store> {
  return new Store(await openBackend(options));
}

/** Each driver is slow to load, so only the one in use is. */
async function openBackend({ sqliteFile, clock }: StoreOptions): Promise<Backend> {
  const { SqliteBackend } = await import('./sqlite/backend.ts');
  return SqliteBackend.open(sqliteFile, clock);
}
