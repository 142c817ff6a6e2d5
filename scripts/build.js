// Builds dist/: the command, the templates under dist/views, the catalogues under dist/languages, and the
// pages' scripts and styles under dist/assets.
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { fclBuildOptions } from './fcl-aliases.js';
import { licensesOf } from './licenses.js';
import { commonJsBuild, moduleBuild } from './server-builds.js';

const filesIn = (folder) => readdirSync(folder).map((name) => join(folder, name));
const common = { bundle: true, splitting: true, format: 'esm', write: false, metafile: true, logLevel: 'warning' };

const [commonJs, modules, browser] = await Promise.all([
  build({ ...common, ...commonJsBuild }),
  build({ ...common, ...moduleBuild }),
  build({
    ...common,
    ...fclBuildOptions,
    entryPoints: [...filesIn('src/browser/pages'), ...filesIn('src/browser/styles'), 'src/browser/icon.svg'],
    outdir: 'dist/assets',
    entryNames: '[name]-[hash]',
    loader: { '.svg': 'copy' },
    target: ['es2022', 'safari15.4'],
    minify: true,
    legalComments: 'eof',
  }),
]);

const files = browser.outputFiles.map(({ path }) => basename(path));
const entries = Object.fromEntries(files.map((file) => [file.replace(/-\w{8}\./, '.'), file]));
/** `gates/views/list.ejs` becomes `dist/views/gates/list.ejs`. */
const views = readdirSync('src', { recursive: true })
  .filter((path) => path.endsWith('.ejs'))
  .map((path) => [
    join('dist', 'views', basename(join(path, '../..')), basename(path)),
    readFileSync(join('src', path)),
  ]);
const languages = filesIn('src/languages').map((path) => [
  join('dist', 'languages', basename(path)),
  readFileSync(path),
]);
const outputs = new Map([
  ...views,
  ...languages,
  ...[commonJs, modules, browser]
    .flatMap(({ outputFiles }) => outputFiles)
    .map(({ path, contents }) => [relative('.', path), contents]),
  [join('dist', 'main.js'), readFileSync('scripts/launcher.js')],
  ...browser.outputFiles.map(({ path, contents }) => [`${relative('.', path)}.gz`, gzipSync(contents, { level: 9 })]),
  [join('dist', 'assets', 'manifest.json'), Buffer.from(JSON.stringify({ entries, files }))],
  [join('dist', 'licenses.txt'), Buffer.from(licensesOf([modules, browser]))],
]);

// `npx wallet-sso` builds again beside a running server, so files are replaced whole, and only where they changed.
for (const [path, contents] of outputs) {
  if (existsSync(path) && readFileSync(path).equals(contents)) continue;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}
for (const path of readdirSync('dist', { recursive: true }).map((name) => join('dist', name))) {
  if (/\.(js|css|svg|gz|ejs)$/.test(path) && !outputs.has(path)) rmSync(path, { force: true });
}
chmodSync('dist/main.js', 0o755);
