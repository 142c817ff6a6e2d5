import { join, resolve } from 'node:path';
import type { Clock } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Environment } from '../runtime/environment.ts';
import type { Backend } from './backend.ts';
import { Store } from './store.ts';
import { checkNoUnfinishedImport } from './unfinished-import.ts';

interface StoreOptions {
  sqliteFile: string;
  redisUrl?: string;
  redisCaFile?: string;
  postgresUrl?: string;
  /** What the files in `postgresUrl` are relative to. */
  home?: string;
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
async function openBackend(options: StoreOptions): Promise<Backend> {
  const { sqliteFile, redisUrl, redisCaFile, postgresUrl, home = '.', clock, onError } = options;
  if (postgresUrl) {
    const { PostgresBackend } = await import('./postgres/backend.ts');
    return PostgresBackend.open({ url: postgresUrl, home, onError }, clock);
  }
  if (redisUrl) {
    const { RedisBackend } = await import('./redis/backend.ts');
    return RedisBackend.open({ url: redisUrl, caFile: redisCaFile, onError }, clock);
  }
  const { SqliteBackend } = await import('./sqlite/backend.ts');
  return SqliteBackend.open(sqliteFile, clock);
}

/** Opens the store that the settings name. */
export function openStoreOf(
  { settings, log, clock }: Environment,
  options: { forImport?: boolean; onError?(): void } = {},
) {
  const { redisUrl, redisCaFile, postgresUrl } = settings.store;
  return openStore({
    sqliteFile: join(settings.home, 'data', 'wallet-sso.db'),
    redisUrl,
    redisCaFile: redisCaFile && resolve(settings.home, redisCaFile),
    postgresUrl,
    home: settings.home,
    clock,
    forImport: options.forImport,
    onError(error) {
      log.warn({ reason: messageOf(error) }, 'the store cannot be reached');
      options.onError?.();
    },
  });
}

export function storeNameOf({ store }: Environment['settings']): string {
  if (store.postgresUrl) return 'Postgres';
  return store.redisUrl ? 'Redis' : 'SQLite';
}
