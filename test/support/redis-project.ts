import { startRedis } from './redis-server.ts';

/** One Redis for all of the project `redis`. Each server under test takes a prefix of its own there. */
export default async function setUp(project) {
  const redis = await startRedis();
  project.provide('storeUrl', redis.url);
  return redis.stop;
}
