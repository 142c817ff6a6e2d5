import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseRedisUrl } from '../../src/platform/store/redis/url.ts';

describe('a Redis URL', () => {
  it.each([
    ['redis://cache', { mode: 'standalone', tls: false, addresses: [{ host: 'cache', port: 6379 }], db: 0 }],
    ['rediss://me:p@ss@[::1]:7000/3', { tls: true, addresses: [{ host: '::1', port: 7000 }], password: 'p@ss', db: 3 }],
    ['redis://:secret@cache/?prefix=staging', { username: undefined, password: 'secret', prefix: 'staging' }],
    [
      'redis+sentinel://a,b:1/main/2?sentinelPassword=x+y',
      { addresses: [{ port: 26379 }, { port: 1 }], masterName: 'main', db: 2, sentinelPassword: 'x+y' },
    ],
    ['rediss+cluster://a:1,b:2', { mode: 'cluster', tls: true, addresses: [{ host: 'a' }, { host: 'b' }] }],
    ['redis://cache:6379?family=0', { addresses: [{ host: 'cache' }], family: 0 }],
    ['redis+cluster://a,b/?family=6&prefix=p', { family: 6, prefix: 'p' }],
    ['redis://:12/a#b?c%@cache/1', { addresses: [{ host: 'cache' }], password: '12/a#b?c%', db: 1 }],
    ['redis+sentinel://:a/b@c,d/main?sentinelPassword=x@y', { password: 'a/b', sentinelPassword: 'x@y' }],
    ['/run/redis.sock', { mode: 'socket', socketPath: '/run/redis.sock', db: 0 }],
    ['redis:///run/redis.sock', { mode: 'socket', socketPath: '/run/redis.sock' }],
    ['unix://me:a/b@/run/my%20redis.sock?db=2', { socketPath: '/run/my redis.sock', password: 'a/b', db: 2 }],
    ['redis+unix:///run/redis.sock?password=a+b&prefix=p', { mode: 'socket', password: 'a+b', prefix: 'p' }],
  ])('reads %s', (url, expected) => {
    expect(parseRedisUrl(url)).toMatchObject(expected);
  });

  it.each([
    ['http://:hunter2@cache', 'not a Redis URL'],
    ['redis+sentinel://a/main?sentinelPassword=hunter2#x', 'percent-encoded'],
    ['redis+sentinel://a/main?sentinelPassword=x&hunter2', '%26'],
    ['redis://:hunter2@cache?family=5', 'bad family'],
    ['redis://:hunter2@/0', 'not a Redis URL'],
    ['unix:///run/redis.sock?db=hunter2', 'database number'],
    ['redis://hunter2@cache', 'no password'],
    ['unix://:hunter2@/run/100%.sock', '%25'],
    ['redis://:hunter2@a,b', 'several hosts'],
    ['redis://:hunter2@cache:70000', 'bad host or port'],
    ['redis://cache/hunter2', 'database number'],
    ['redis://cache?password=hunter2', 'unknown parameter'],
    ['redis://cache?prefix={hunter2}', 'bad prefix'],
    ['redis+sentinel://:hunter2@a', 'names no master'],
    ['redis+cluster://:hunter2@a/1', 'only one'],
  ])('refuses %s without quoting it', (url, reason) => {
    expect(() => parseRedisUrl(url)).toThrow(reason);
    expect(() => parseRedisUrl(url)).not.toThrow('hunter2');
  });

  it('carries any password', () => {
    const carries = fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (password) => {
      expect(parseRedisUrl(`redis://:${encodeURIComponent(password)}@cache`).password).toBe(password);
    });
    fc.assert(carries, { seed: 1 });
  });

  it('is either read or refused as a setting, whatever it holds', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a1:@/?=&,%[]#') });
    const holds = fc.property(fc.constantFrom('', '+sentinel', '+cluster'), text, (mode, rest) => {
      try {
        const { addresses, socketPath } = parseRedisUrl(`redis${mode}://${rest}`);
        return addresses.length > 0 || socketPath !== undefined;
      } catch (error) {
        return error.code === 'invalid_settings';
      }
    });
    expect(fc.check(holds, { seed: 1, numRuns: 2000 }).counterexample).toBeNull();
  });
});
