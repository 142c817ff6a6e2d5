import { escapeIdentifier } from 'pg';
import { SsoError } from '../../../lib/errors.ts';
import { checkDataVersion } from '../rules.ts';
import type { Query } from './connection.ts';

/** Advisory locks are shared by the whole database. This is "wallet" in ASCII. */
const MIGRATION_LOCK = 0x77616c6c6574;

/** Each name is qualified, since a pooler does not keep `search_path`. */
export type Names = Record<'version' | 'entries' | 'hits' | 'commit', string>;

/** The schema's version is the number of these that have run. Add to the end; never edit one that was released. */
const MIGRATIONS = [
  ({ version, entries, hits, commit }: Names) => `
  CREATE TABLE ${version} (version integer PRIMARY KEY);
  INSERT INTO ${version} VALUES (0);

  -- Keys are bytes, so that they sort as in the other stores and may hold a NUL.
  CREATE TABLE ${entries} (
    name text COLLATE "C",
    key bytea,
    ordered boolean NOT NULL,
    expires_at float8,
    value text NOT NULL,
    PRIMARY KEY (name, key)
  );
  CREATE INDEX ON ${entries} (expires_at) WHERE expires_at IS NOT NULL;
  CREATE UNLOGGED TABLE ${hits} (key bytea PRIMARY KEY, count integer NOT NULL, ends_at float8 NOT NULL);

  -- Hosted services publish a schema's tables over HTTP, to roles that get rights by default. The owner is exempt.
  ALTER TABLE ${version} ENABLE ROW LEVEL SECURITY;
  ALTER TABLE ${entries} ENABLE ROW LEVEL SECURITY;
  ALTER TABLE ${hits} ENABLE ROW LEVEL SECURITY;

  -- Runs the steps of several commits in order. A commit's expectations come before its writes.
  CREATE FUNCTION ${commit}(
    deadline float8, now_ms float8, commit_count integer, commits integer[], are_writes boolean[],
    names text[], keys bytea[], orders boolean[], expiries float8[], texts text[],
    OUT applied boolean[], OUT server_time float8
  ) LANGUAGE plpgsql SET lock_timeout = '3s' AS $$
  DECLARE step record;
  BEGIN
    IF current_setting('transaction_isolation') <> 'read committed' THEN
      RAISE 'wallet-sso needs: ALTER ROLE % SET default_transaction_isolation = ''read committed''', current_user;
    END IF;
    IF current_setting('synchronous_commit') IN ('off', 'local') THEN
      PERFORM set_config('synchronous_commit', 'on', true);
    END IF;
    -- One writer at a time, until its changes are durable. Readers do not wait.
    LOCK TABLE ${version} IN EXCLUSIVE MODE;
    server_time := extract(epoch FROM clock_timestamp()) * 1000;
    IF server_time > deadline THEN RETURN; END IF;

    applied := array_fill(true, ARRAY[commit_count]);
    FOR step IN SELECT * FROM unnest(commits, are_writes, names, keys, orders, expiries, texts)
        AS steps(owner, is_write, name, key, ordered, expires_at, value) LOOP
      CONTINUE WHEN NOT applied[step.owner];
      IF NOT step.is_write THEN
        applied[step.owner] := step.value IS NOT DISTINCT FROM (
          SELECT value FROM ${entries}
          WHERE name = step.name AND key = step.key AND (expires_at IS NULL OR expires_at > now_ms));
      ELSIF step.value IS NULL THEN
        DELETE FROM ${entries} WHERE name = step.name AND key = step.key;
      ELSE
        INSERT INTO ${entries} VALUES (step.name, step.key, step.ordered, step.expires_at, step.value)
        ON CONFLICT (name, key) DO UPDATE SET expires_at = excluded.expires_at, value = excluded.value;
      END IF;
    END LOOP;
  END $$;`,
];

/** Safe to repeat, and to run in several processes at once. */
export async function prepareSchema(query: Query, wanted: string | undefined): Promise<Names> {
  const schema = wanted ?? (await defaultSchema(query));
  const named = (name: string) => `${escapeIdentifier(schema)}.wallet_sso_${name}`;
  const names = { version: named('version'), entries: named('entries'), hits: named('hits'), commit: named('commit') };
  if ((await versionOf(query, schema, names)) === MIGRATIONS.length) return names;

  await checkEncoding(query);
  await query('BEGIN ISOLATION LEVEL READ COMMITTED');
  await query('SELECT pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
  // IF NOT EXISTS would need the right to create one, even where it exists.
  const found = await query('SELECT 1 FROM pg_namespace WHERE nspname = $1', [schema]);
  if (found.length === 0) await query(`CREATE SCHEMA ${escapeIdentifier(schema)}`);
  // Read again under the lock: another process may have got here first.
  for (const migration of MIGRATIONS.slice(await versionOf(query, schema, names))) await query(migration(names));
  await query(`UPDATE ${names.version} SET version = $1`, [MIGRATIONS.length]);
  await query('COMMIT');
  return names;
}

/** Where the search path finds our tables, or else where it would create them. */
async function defaultSchema(query: Query): Promise<string> {
  const [row] = await query<[string | null]>(`SELECT coalesce(
    (SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
      WHERE pg_class.oid = to_regclass('wallet_sso_version')),
    current_schema())`);
  if (row?.[0] && !row[0].includes('$')) return row[0];
  throw new SsoError(
    'invalid_settings',
    "The role's search_path has no schema. Add ?schema=name to store.postgresUrl.",
  );
}

async function versionOf(query: Query, schema: string, names: Names): Promise<number> {
  const tables = await query("SELECT 1 FROM pg_tables WHERE schemaname = $1 AND tablename = 'wallet_sso_version'", [
    schema,
  ]);
  if (tables.length === 0) return 0;
  const [row] = await query<[number]>(`SELECT version FROM ${names.version}`);
  // Row security shows another role empty tables, which must not pass for an empty store.
  if (!row) throw new SsoError('invalid_settings', 'store.postgresUrl must name the role that owns the tables.');
  checkDataVersion(row[0], MIGRATIONS.length);
  return row[0];
}

async function checkEncoding(query: Query): Promise<void> {
  const [[encoding] = ['']] = await query<[string]>('SHOW server_encoding');
  if (['UTF8', 'SQL_ASCII'].includes(encoding)) return;
  throw new SsoError(
    'invalid_settings',
    `The database in store.postgresUrl has the encoding ${encoding}, which cannot hold every name. Use one with UTF8.`,
  );
}
