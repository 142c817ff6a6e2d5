import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';

/** From the bottom, as docs/architecture.md has them. */
const FOLDERS = [
  'lib',
  ...['config', 'runtime', 'store', 'keys', 'outbox', 'mail', 'http'].map((name) => `platform/${name}`),
  ...['wallets', 'clients', 'audit', 'accounts', 'codes'].map((name) => `domain/${name}`),
  'protocol/oidc',
  'protocol/sign-in',
  'admin',
  'features/one',
  'program',
];

it('has a rule for every folder of the source', () => {
  const inside = (layer) => readdirSync(`src/${layer}`).map((name) => `${layer}/${name}`);
  const found = [...readdirSync('src'), ...['platform', 'domain', 'protocol'].flatMap(inside)];
  const known = [...FOLDERS.flatMap((folder) => [folder, folder.split('/')[0]]), 'browser', 'main.ts'];
  expect(found.filter((name) => !known.includes(name))).toEqual([]);
});

it('has the linter refuse each import that points up or to another feature, and no other', () => {
  const root = mkdtempSync(join(tmpdir(), 'wallet-sso-layers-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const file of ['biome.json', 'biome.layers.jsonc', '.gitignore']) copyFileSync(file, join(root, file));
  const imports = FOLDERS.flatMap((folder, rank) =>
    [folder, `${folder}/inner`].flatMap((from) => [
      ...FOLDERS.map((to, toRank) => ({ from, to, isRefused: toRank > rank })),
      { from, to: 'features/two', isRefused: folder !== 'program' },
    ]),
  ).map((each, index) => ({ ...each, file: `src/${each.from}/case-${index}.ts` }));
  for (const { from, to, file } of imports) {
    const path = posix.relative(from, `${to}/part.ts`).replace(/^(?!\.)/, './');
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), `import type { Part } from '${path}';\nexport type Own = Part;\n`);
  }

  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
  const flags = ['--only=style/noRestrictedImports', '--reporter=github', '--max-diagnostics=none'];
  const { stdout } = spawnSync(process.execPath, [biome, 'lint', ...flags], { cwd: root, encoding: 'utf8' });
  const wrong = imports.filter(({ file, isRefused }) => stdout.includes(posix.basename(file)) !== isRefused);
  expect(wrong).toEqual([]);
});
