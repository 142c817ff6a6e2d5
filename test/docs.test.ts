import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';

const read = (path) => readFileSync(path, 'utf8');
const guides = readdirSync('docs').filter((name) => name.endsWith('.md') && name !== 'README.md');
const appPages = readdirSync('docs/apps').map((name) => `docs/apps/${name}`);
const pages = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  'docs/README.md',
  'examples/README.md',
  'examples/dapp/README.md',
  ...appPages,
  ...guides.map((name) => `docs/${name}`),
];

const anchorsOf = (path) =>
  [...read(path).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe('the docs', () => {
  it('link only to files and headings that exist', () => {
    const broken = pages.flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)]
        .filter(([, file, anchor]) => {
          const target = file ? join(dirname(page), file) : page;
          return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
        })
        .map(([link]) => `${page} ${link}`),
    );
    expect(broken).toEqual([]);
  });

  it('are all listed in the index', () => {
    expect(guides.filter((name) => !read('docs/README.md').includes(`](${name})`))).toEqual([]);
  });

  it('have their index and main pages linked from the README', () => {
    const main = ['README', 'connecting', 'claims', 'administration', 'deployment', 'settings', 'security'];
    expect(main.filter((name) => !read('README.md').includes(`(docs/${name}.md)`))).toEqual([]);
  });

  it('name a test that exists for each threat', () => {
    const named = [...read('docs/security.md').matchAll(/`(\S+\.test\.ts)`: (.+) \|$/gm)];
    expect(named.length).toBeGreaterThan(30);
    expect(named.filter(([, file, name]) => !read(`test/${file}`).includes(name)).map(([row]) => row)).toEqual([]);
  });
});
