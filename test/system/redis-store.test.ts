import { afterAll, beforeAll, describe } from 'vitest';
import { describeStore } from '../store/store-suite.ts';
import { makeCertificate, startCluster, startRedis, startSentinel, withNewPrefix } from '../support/redis-server.ts';

describe.each([
  ['one server', startRedis],
  ['Sentinel', startSentinel],
  ['Cluster', startCluster],
])('Redis as %s', (_, start) => {
  describe.each(['without', 'with'])('%s TLS', (choice) => {
    let tls;
    let redis;

    beforeAll(async () => {
      tls = choice === 'with' ? await makeCertificate() : undefined;
      redis = await start({ tls });
    });

    afterAll(async () => {
      await redis?.stop();
      tls?.remove();
    });

    describeStore('the store', () => ({ redisUrl: withNewPrefix(redis.url), redisCaFile: tls?.caFile }));
  });
});
