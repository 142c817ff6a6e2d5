// Writes test/fixtures/<this version>/: a database and an export that every later release must open.
// Run it for each release that changes what is stored, and never again for a version that has been released.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const outfile = '.cache/make-fixtures.js';

await build({
  entryPoints: ['test/fixtures/make.ts'],
  outfile,
  bundle: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  define: { 'import.meta.dirname': JSON.stringify(resolve('test/support')) },
});
execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
execFileSync(process.execPath, [outfile, `test/fixtures/${version}`], { stdio: 'inherit' });
console.log(`Wrote test/fixtures/${version}`);
