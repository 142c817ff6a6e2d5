import { checkDataVersion } from '../rules.ts';
import type { Connection } from './connection.ts';

/** The schema's version is the number of these that have run. Add to the end; never edit one that was released. */
const MIGRATIONS = [
  `CREATE TABLE entries (
     name TEXT NOT NULL,
     key TEXT NOT NULL,
     ordered INTEGER NOT NULL,
     expires_at INTEGER,
     value TEXT NOT NULL,
     UNIQUE (name, key)
   );
   CREATE INDEX entries_by_expiry ON entries (expires_at) WHERE expires_at IS NOT NULL;
   CREATE TABLE probe (id INTEGER PRIMARY KEY, filler BLOB);`,
];

export const LOG_LIMIT_BYTES = 16 * 1024 * 1024;

/** A commit neither syncs nor checkpoints, since it runs on the event loop. `LogFile` does both. */
export const SETTINGS = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = NORMAL;
  PRAGMA fullfsync = ON; -- on macOS a plain fsync stops short of the disk
  PRAGMA cache_size = -8000;
  PRAGMA wal_autocheckpoint = 0;
  PRAGMA journal_size_limit = ${LOG_LIMIT_BYTES};`;

/** Safe to repeat, and to run in several processes at once. */
export function prepareDatabase(connection: Connection): void {
  const version = supportedVersion(connection);
  connection.exec(SETTINGS);
  if (version === MIGRATIONS.length) return;
  connection.transaction(() => {
    // Read again under the lock: another process may have got here first.
    for (const migration of MIGRATIONS.slice(supportedVersion(connection))) connection.exec(migration);
    connection.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
  });
}

function supportedVersion(connection: Connection): number {
  const [version] = connection.first<[number]>('SELECT user_version FROM pragma_user_version') ?? [0];
  checkDataVersion(version, MIGRATIONS.length);
  return version;
}
