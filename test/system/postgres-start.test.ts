import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { table } from '../../src/platform/store/store.ts';
import { POSTGRES_PASSWORD, startPostgres, withNewSchema } from '../support/postgres-server.ts';
import { makeCertificate } from '../support/redis-server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { openTestStore } from '../support/store.ts';

const notes = table('notes');
let tls;
let postgres;

beforeAll(async () => {
  tls = await makeCertificate();
  postgres = await startPostgres({ tls });
});
afterAll(async () => {
  await postgres?.stop();
  tls?.remove();
});

async function expectToWork(postgresUrl) {
  const [store, key] = [await openTestStore({ postgresUrl }), randomUUID()];
  await store.put(notes, key, '商店');
  expect(await store.get(notes, key)).toBe('商店');
  return store;
}

const failureOf = async (postgresUrl) => inspect(await openTestStore({ postgresUrl }).catch((error) => error));

/** A role that may log in to the shared database, and create nothing there. */
async function newRole(name, ...statements) {
  await postgres.sql([`CREATE ROLE ${name} LOGIN PASSWORD 'hunter2'`, ...statements].join(';'));
  return `postgres://${name}:hunter2@127.0.0.1:${postgres.port}/shared`;
}

describe('opening a Postgres store', () => {
  it('migrates once when many start together', async () => {
    const url = `${postgres.url}?schema=together`;
    await Promise.all(Array.from({ length: 8 }, () => expectToWork(url)));
    expect(await postgres.sql('SELECT version FROM together.wallet_sso_version')).toBe('1');
  });

  it('needs no right but one schema, which the URL or the search path names', async () => {
    const url = await newRole('tenant', 'CREATE SCHEMA lent AUTHORIZATION tenant');
    expect(await failureOf(url)).toContain('permission denied for schema public');
    await (await expectToWork(`${url}?schema=lent`)).put(notes, 'a', 1);
    await postgres.sql('CREATE SCHEMA tenant AUTHORIZATION tenant; ALTER ROLE tenant SET search_path = tenant, lent');
    expect(await (await expectToWork(url)).get(notes, 'a')).toBe(1);
  });

  it('shows no row to a role that gets rights by default, and takes none from it', async () => {
    const url = await newRole(
      'anon',
      'CREATE SCHEMA published AUTHORIZATION app; GRANT USAGE ON SCHEMA published TO anon',
      'ALTER DEFAULT PRIVILEGES FOR ROLE app IN SCHEMA published GRANT ALL ON TABLES TO anon',
    );
    await expectToWork(`${postgres.url}?schema=published`);
    expect(await postgres.sql('SET ROLE anon; SELECT count(*) FROM published.wallet_sso_entries')).toBe('0');
    const insert = "INSERT INTO published.wallet_sso_entries VALUES ('admins', 'a', false, NULL, '1')";
    await expect(postgres.sql(`SET ROLE anon; ${insert}`)).rejects.toThrow('row-level security');
    expect(await failureOf(`${url}?schema=published`)).toContain('the role that owns the tables');
  });

  it('takes a password as it was pasted, a socket, and each sslmode', async () => {
    await expectToWork(postgres.url.replace(encodeURIComponent(POSTGRES_PASSWORD), POSTGRES_PASSWORD));
    await expectToWork(`postgres://app@/shared?host=${postgres.folder}&port=${postgres.port}`);
    const modes = ['disable', 'prefer', 'require', `verify-ca&sslrootcert=${tls.caFile}`];
    for (const [at, mode] of modes.entries())
      await expectToWork(`${postgres.url}?application_name=m${at}&sslmode=${mode}`);
    const sessions = "pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name ~ '^m'";
    expect(await postgres.sql(`SELECT DISTINCT application_name, ssl FROM ${sessions} ORDER BY 1`)).toBe(
      'm0|f\nm1|t\nm2|t\nm3|t',
    );
  });

  it('refuses a certificate that it is told to check and does not trust', async () => {
    const other = await makeCertificate();
    onTestFinished(other.remove);
    expect(await failureOf(`${postgres.url}?sslmode=verify-full`)).toMatch(/self.signed certificate/);
    expect(await failureOf(`${postgres.url}?sslmode=require&sslrootcert=${other.caFile}`)).toContain('certificate');
    expect(await failureOf(`${postgres.url}?sslrootcert=missing.pem`)).toContain('sslrootcert of store.postgresUrl');
  });

  it('takes no login that is not bound to the TLS channel, where the URL requires that', async () => {
    await expectToWork(`${postgres.url}?sslmode=require&channel_binding=require`);
    const trusted = `postgres://app@/shared?host=${postgres.folder}&port=${postgres.port}`;
    for (const url of [`${postgres.url}?sslmode=disable`, trusted]) {
      expect(await failureOf(`${url}&channel_binding=require`)).toContain('without the channel binding');
    }
  });

  it('gives no password to a server that asks for it in the clear, where channel binding is required', async () => {
    let heard = '';
    const ASK_FOR_CLEARTEXT = Buffer.from('520000000800000003', 'hex');
    const server = createServer((socket) => {
      socket.on('error', () => {}).on('data', (data) => (heard += data));
      socket.once('data', () => socket.write(ASK_FOR_CLEARTEXT));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `postgres://app:hunter2@127.0.0.1:${server.address().port}/shared?sslmode=disable&channel_binding=require`;
    const failure = await failureOf(url);
    await once(server.close(), 'close');
    expect(heard).not.toContain('hunter2');
    expect(failure).toContain('without the channel binding');
  });

  it('says what is wrong, without the password', async () => {
    await postgres.sql("CREATE DATABASE western OWNER app TEMPLATE template0 ENCODING 'LATIN1'");
    const strict = await newRole(
      'strict',
      "CREATE SCHEMA strict AUTHORIZATION strict; ALTER ROLE strict SET default_transaction_isolation = 'repeatable read'",
    );
    const failures = await Promise.all(
      [
        `postgres://app:hunter2@127.0.0.1:${postgres.port}/shared`,
        postgres.url.replace('shared', 'missing'),
        postgres.url.replace('shared', 'western'),
        'postgres://app:hunter2@127.0.0.1:9/shared',
        `${strict}?schema=strict`,
      ].map(failureOf),
    );
    expect(failures).toEqual(
      ['password authentication failed', 'does not exist', 'LATIN1', 'ECONNREFUSED', 'ALTER ROLE strict'].map((words) =>
        expect.stringContaining(words),
      ),
    );
    expect(failures.join()).not.toMatch(/hunter2|p@ss|p%40ss/);
  });

  it('refuses data from a newer release', async () => {
    await expectToWork(`${postgres.url}?schema=newer`);
    await postgres.sql('UPDATE newer.wallet_sso_version SET version = 99');
    expect(await failureOf(`${postgres.url}?schema=newer`)).toContain('unsupported_data_version');
  });

  it('fails a key that is too long for an index, and no commit beside it', async () => {
    const store = await expectToWork(withNewSchema(postgres.url));
    const results = await Promise.allSettled([store.put(notes, 'a', 1), store.put(notes, 'x'.repeat(3000), 1)]);
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  });
});

describe('a server that starts before Postgres', () => {
  it('is alive and not ready, then serves, and has doctor warn of how Postgres is set up', async () => {
    const late = await startPostgres({ settings: ['fsync = off'] });
    onTestFinished(() => late.stop());
    expect(await failureOf(`${late.url}?sslmode=require`)).toContain('does not support SSL');
    await late.kill();
    const server = await startServerProcess({ store: { postgresUrl: late.url } });
    onTestFinished(() => server.close());
    const status = async (path) => (await server.transport(path)).status;
    expect([await status('/healthz'), await status('/readyz')]).toEqual([200, 503]);
    await late.start();
    await expect.poll(() => status('/readyz'), { timeout: 40_000 }).toBe(200);
    expect(server.process.printed.stdout).toContain('waiting for Postgres');
    expect((await server.run('doctor')).stdout).toMatch(/Postgres can be read and written[\s\S]*fsync = off/);
  });

  it('does not wait for one that refuses the login', async () => {
    const postgresUrl = `postgres://app:hunter2@127.0.0.1:${postgres.port}/shared`;
    await expect(startServerProcess({ store: { postgresUrl } })).rejects.toThrow('password authentication failed');
  });
});
