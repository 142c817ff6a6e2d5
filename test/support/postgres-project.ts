import { startPostgres } from './postgres-server.ts';

/** One Postgres for all of the project `postgres`. Each server under test takes a schema of its own there. */
export default async function setUp(project) {
  const postgres = await startPostgres({ settings: ['max_connections = 400'] });
  project.provide('storeUrl', postgres.url);
  return postgres.stop;
}
