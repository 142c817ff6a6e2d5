import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parsePostgresUrl } from '../../src/platform/store/postgres/url.ts';
import { warningsOf } from '../../src/platform/store/postgres/warnings.ts';

it.each([
  ['postgres://u:p@db.example.com/app', { addresses: [{ host: 'db.example.com', port: 5432 }], sslMode: 'prefer' }],
  ['postgresql://u:p@db.example.com/app?sslmode=require&channel_binding=require', { sslMode: 'require' }],
  [
    'postgres://postgres.ref:p@db.example.com:6543/postgres?pgbouncer=true&supa=base-pooler.x',
    { user: 'postgres.ref' },
  ],
  ['postgres://u%40server:p@db.example.com/app?ssl=true', { user: 'u@server', sslMode: 'verify-full' }],
  ['postgres://u:p@db/app?sslrootcert=system', { sslMode: 'verify-full', sslFiles: { sslrootcert: undefined } }],
  ['postgres://u:p@db/app?sslrootcert=ca.pem', { sslMode: 'require', sslFiles: { sslrootcert: 'ca.pem' } }],
  ['postgres://u:p@db/app?schema=sso&options=endpoint%3Dabc', { schema: 'sso', options: 'endpoint=abc' }],
  ['postgres://u:p@s/s#w?rd%@db/app', { password: 'p@s/s#w?rd%', database: 'app' }],
  ['postgres://db/app?user=u&password=a+b', { user: 'u', password: 'a+b' }],
  ['postgres:///app?host=/run/postgresql', { addresses: [{ host: '/run/postgresql', port: 5432 }], user: undefined }],
  ['postgres://u:p@/app?host=/cloudsql/a:b:c', { addresses: [{ host: '/cloudsql/a:b:c', port: 5432 }] }],
  ['postgres://u@%2Frun%2Fpostgresql:5433/app', { addresses: [{ host: '/run/postgresql', port: 5433 }] }],
  [
    'postgres://u:p@one:5433,[::1]/app?target_session_attrs=read-write',
    {
      addresses: [
        { host: 'one', port: 5433 },
        { host: '::1', port: 5432 },
      ],
    },
  ],
])('reads %s', (url, expected) => expect(parsePostgresUrl(url)).toMatchObject(expected));

it.each([
  ['postgres://u:hunter2@db/app?sslmod=require', 'unknown parameter'],
  ['postgres://u:hunter2@db/app?sslmode=on', 'bad sslmode'],
  ['postgres://u:hunter2@db/app?sslmode=verify-ca', 'Add sslrootcert'],
  ['postgres://u:hunter2@db/app?sslmode=require&sslrootcert=system', 'needs sslmode=verify-full'],
  ['postgres://u:hunter2@db/app?channel_binding=required', 'bad channel_binding'],
  ['postgres://u:hunter2@db/app?gssencmode=require', 'not supported'],
  ['postgres://u:hunter2@db/app?schema=a$$b', 'bad schema'],
  ['postgres://u:hunter2@db:99999/app', 'bad host or port'],
  ['postgres://u:hunter2@/app', 'bad host or port'],
  ['postgres://u:hunter2@db/app%', 'stray %'],
  [`postgres://u:hunter2@${Array(11).fill('db')}/app`, 'more than 10 hosts'],
])('refuses %s, without quoting it', (url, words) => {
  expect(() => parsePostgresUrl(url)).toThrow(words);
  expect(() => parsePostgresUrl(url)).not.toThrow('hunter2');
});

it('gives back any login that was percent-encoded', () => {
  const text = fc.string({ unit: 'grapheme', minLength: 1 });
  const roundTrip = fc.property(text, text, (user, password) => {
    const login = `${encodeURIComponent(user)}:${encodeURIComponent(password)}`;
    expect(parsePostgresUrl(`postgres://${login}@db/app?sslmode=require`)).toMatchObject({ user, password });
  });
  fc.assert(roundTrip, { seed: 1 });
});

it('fails on anything else only as a bad setting', () => {
  const piece = fc.constantFrom('a', '1', '@', ':', '/', '?', '&', '=', '%', '%2F', ',', '[', ']', '#', 'host', 'port');
  const neverCrashes = fc.property(fc.string({ unit: piece, maxLength: 14 }), (rest) => {
    try {
      expect(parsePostgresUrl(`postgres://${rest}`).addresses.length).toBeGreaterThan(0);
    } catch (error) {
      expect(error.code).toBe('invalid_settings');
    }
  });
  fc.assert(neverCrashes, { seed: 1, numRuns: 2000 });
});

it.each([
  ['db.example.com/app?sslmode=require', 1],
  ['10.0.0.5/app', 1],
  ['db.example.com/app?sslmode=verify-full', 0],
  ['db.example.com/app?sslmode=require&sslrootcert=ca.pem', 0],
  ['db.example.com/app?sslmode=prefer&sslrootcert=ca.pem', 1],
  ['db.example.com/app?sslmode=require&channel_binding=require', 0],
  ['postgres/app', 0],
  ['127.0.0.1/app', 0],
])('warns of an unchecked certificate for %s: %d', async (rest, count) => {
  expect(await warningsOf(async () => [[true, true]], parsePostgresUrl(`postgres://${rest}`))).toHaveLength(count);
});
