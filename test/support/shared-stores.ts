import { startPostgres, withNewSchema } from './postgres-server.ts';
import { startRedis, withNewPrefix } from './redis-server.ts';

/** The stores that several instances can share. */
export const SHARED_STORES = [
  ['Redis', startRedis],
  ['Postgres', startPostgres],
];

/** The setting `store` for a server's URL. */
export const storeAt = (url) => (url.startsWith('postgres') ? { postgresUrl: url } : { redisUrl: url });

/** An empty store on the server that TEST_STORE_URL names. Without that, the default. */
export function storeUnderTest() {
  const url = process.env.TEST_STORE_URL;
  return url ? storeAt(url.startsWith('postgres') ? withNewSchema(url) : withNewPrefix(url)) : undefined;
}
