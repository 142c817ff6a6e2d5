import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';

/** From the bottom, as docs/architecture.md has them. */
const FOLDERS = [
  'lib',
  ...['config', 'language', 'runtime', 'store', 'keys', 'outbox', 'mail', 'http'].map((name) => `platform/${name}`),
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
  const known = [...FOLDERS.flatMap((folder) => [folder, folder.split('/')[0]]), 'browser', 'languages', 'main.ts'];
  expect(found.filter((name) => !known.includes(name))).toEqual([]);
});

/** The cases in which the linter's answer is not `isRefused`. */
function misjudged(cases) {
  const root = mkdtempSync(join(tmpdir(), 'wallet-sso-layers-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const file of ['biome.json', 'biome.layers.jsonc', '.gitignore']) copyFileSync(file, join(root, file));
  for (const { file, path } of cases) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), `import type { Part } from '${path}';\nexport type Own = Part;\n`);
  }
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
  const flags = ['--only=style/noRestrictedImports', '--reporter=github', '--max-diagnostics=none'];
  const { stdout } = spawnSync(process.execPath, [biome, 'lint', ...flags], { cwd: root, encoding: 'utf8' });
  return cases.filter(({ file, isRefused }) => stdout.includes(posix.basename(file)) !== isRefused);
}

it('has the linter refuse each import that points up or to another feature, and no other', () => {
  const imports = FOLDERS.flatMap((folder, rank) =>
    [folder, `${folder}/inner`].flatMap((from) => [
      ...FOLDERS.map((to, toRank) => ({ from, to, isRefused: toRank > rank })),
      { from, to: 'features/two', isRefused: folder !== 'program' },
    ]),
  ).map(({ from, to, isRefused }, index) => ({
    file: `src/${from}/case-${index}.ts`,
    path: posix.relative(from, `${to}/part.ts`).replace(/^(?!\.)/, './'),
    isRefused,
  }));
  expect(misjudged(imports)).toEqual([]);
});

it("lets one file alone import oidc-provider's own files", () => {
  const path = 'oidc-provider/lib/helpers/grants.js';
  const folders = [...FOLDERS.flatMap((folder) => [folder, `${folder}/inner`]), '.', 'browser', 'features'];
  const imports = folders.flatMap((folder, index) => [
    { file: `src/${folder}/private-${index}.ts`, path, isRefused: true },
    { file: `src/${folder}/public-${index}.ts`, path: 'oidc-provider', isRefused: false },
  ]);
  expect(misjudged([...imports, { file: 'src/protocol/oidc/internals.ts', path, isRefused: false }])).toEqual([]);
});
