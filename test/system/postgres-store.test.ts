import { afterAll, beforeAll, describe } from 'vitest';
import { describeStore } from '../store/store-suite.ts';
import { startPgbouncer, startPostgres, withNewSchema } from '../support/postgres-server.ts';
import { makeCertificate } from '../support/redis-server.ts';

describe('Postgres', () => {
  let tls;
  let postgres;
  let pgbouncer;

  beforeAll(async () => {
    tls = await makeCertificate();
    postgres = await startPostgres({ tls });
    pgbouncer = await startPgbouncer(postgres);
  });

  afterAll(async () => {
    await Promise.all([pgbouncer?.stop(), postgres?.stop()]);
    tls?.remove();
  });

  describeStore('over TLS', () => ({
    postgresUrl: withNewSchema(`${postgres.url}?sslmode=verify-full&sslrootcert=${tls.caFile}`),
  }));
  describeStore('through pgbouncer in transaction mode', () => ({ postgresUrl: withNewSchema(pgbouncer.url) }));
});
