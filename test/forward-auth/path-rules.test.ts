import { posix } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { clientOptions } from '../../src/domain/clients/client.ts';
import { PathRules } from '../../src/features/forward-auth/path-rules.ts';

const rules = new PathRules({
  publicPaths: ['/static', '/bücher/'],
  groupPaths: ['/admin=staff', '/admin/=owners', '/admin/keys=keepers'],
});

describe('a public path', () => {
  it.each(['/static', '/static/', '/static/a/b.min.js', '/static/a%20b', '/%73tatic/x', '/b%C3%BCcher/1'])(
    'covers %s',
    (path) => expect(rules.isPublic(path)).toBe(true),
  );

  it.each([
    '/',
    '/staticky',
    '/static.json',
    '/STATIC/x',
    '/static/../x',
    '/static/%2e%2e/x',
    '/static/.%2E',
    '/static/..%2fx',
    '/static%2fx',
    '/static/..;/x',
    '/static/%252e%252e/x',
    '/static/..\\x',
    '/static/..%5cx',
    '/static/%c0%ae%c0%ae/x',
    '/static/%EF%BC%8E%EF%BC%8E/x',
    '/static/..%EF%BC%8Fx',
    '/static/.%09./x',
    '/static/..%20/x',
    '/static/.%E2%80%8C./x',
    '//static/x',
    '/x/../static/y',
    '/x#/../static',
  ])('does not cover %s', (path) => expect(rules.isPublic(path)).toBe(false));
});

describe('a path that needs a group', () => {
  it.each([
    '/admin',
    '/admin/x',
    '/ADMIN',
    '/adm%C4%B1n',
    '/%61dmin',
    '/%2561dmin',
    '//admin',
    '//host/admin',
    '/./admin',
    '/x/../admin',
    '/admin/../x',
    '/static/..%2Fadmin',
    '/static\\..\\admin',
    '/admin;v=1/x',
    '/admin.json',
    '/admin.',
    '/admin%20',
    '/admin%00',
    '/admin::$INDEX_ALLOCATION/x',
    '/adm%C4%B0n',
    '/%C3%A1dmin',
    '/ad%E2%80%8Cmin',
  ])('covers %s', (path) => expect(rules.groupsFor(path)).toEqual([['staff', 'owners']]));

  it.each(['/', '/administrator', '/docs/admin', '/50%25', '/keys'])('does not cover %s', (path) =>
    expect(rules.groupsFor(path)).toEqual([]),
  );

  it('needs the groups of each rule above it, and of all rules where it cannot be read', () => {
    const both = [['staff', 'owners'], ['keepers']];
    for (const path of ['/admin/keys/1', '/%c0%af', '/%u0061dmin', '/ad%09min']) {
      expect(rules.groupsFor(path), path).toEqual(both);
    }
  });
});

it('holds under every way in which a server reads a path', () => {
  const piece = fc.constantFrom(
    '/',
    '/',
    '/',
    'admin',
    'Admin',
    'static',
    'x',
    '.',
    '..',
    '%2e',
    '%2f',
    '%5c',
    '\\',
    ';',
    '%25',
    '%61dmin',
    '#',
  );
  const decode = (path) => path.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const step = fc.constantFrom(
    decode,
    posix.normalize,
    (path) => path.toLowerCase(),
    (path) => path.replaceAll('\\', '/'),
    (path) => path.replace(/;[^/]*/g, ''),
    (path) => URL.parse(path, 'http://site')?.pathname ?? path,
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 9 }), fc.array(step, { maxLength: 4 }), (pieces, steps) => {
      const sent = `/${pieces.join('')}`;
      const read = `${steps.reduce((path, next) => next(path), sent)}/`;
      if (read.startsWith('/admin/')) expect(rules.groupsFor(sent)).not.toEqual([]);
      if (rules.isPublic(sent)) expect(read).toMatch(/^\/static\//);
    }),
    { seed: 17, numRuns: 20_000 },
  );
});

it.each([
  { publicPaths: ['static'] },
  { publicPaths: ['/static/*'] },
  { publicPaths: ['/a/../b'] },
  { publicPaths: ['/a%20b'] },
  { groupPaths: ['/admin'] },
  { groupPaths: ['/admin='] },
  { groupPaths: ['/admin=a,b'] },
])('refuses the option %j, which would not mean what it seems to', (options) => {
  expect(clientOptions.safeParse({ name: 'Wiki', ...options }).success).toBe(false);
});
