import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseRedisUrl } from '../../src/store/redis/url.ts';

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
  ])('reads %s', (url, expected) => {
    expect(parseRedisUrl(url)).toMatchObject(expected);
  });

  it.each([
    ['http://:hunter2@cache', 'not a Redis URL'],
    ['redis://:hunter2#x@cache', 'percent-encoded'],
    ['redis://hunter2@cache', 'no password'],
    ['redis://:hunter2%@cache', '%25'],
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
        return parseRedisUrl(`redis${mode}://${rest}`).addresses.length > 0;
      } catch (error) {
        return error.code === 'invalid_settings';
      }
    });
    expect(fc.check(holds, { seed: 1, numRuns: 2000 }).counterexample).toBeNull();
  });
});
