// The esbuild options for the command.
import { readFileSync } from 'node:fs';

/** Files of installed packages that are ES modules, and whose default export we import. */
const DEFAULT_EXPORTS = /^oidc-provider\/lib\/(shared\/client_auth|helpers\/als|helpers\/router)\.js$/;

/** esbuild takes all that `require` returns for the default export, which is right only for CommonJS. */
const defaultExports = {
  name: 'default-exports',
  setup(build) {
    build.onResolve({ filter: DEFAULT_EXPORTS, namespace: 'file' }, ({ path }) => ({ path, namespace: 'default' }));
    build.onLoad({ filter: /./, namespace: 'default' }, ({ path }) => ({
      contents: `export default require(${JSON.stringify(path)}).default;`,
    }));
  },
};

const common = {
  entryPoints: { program: 'src/main.ts' },
  outdir: 'dist',
  platform: 'node',
  target: 'node20',
  // What is not listed there is bundled: zod, yaml and commander are 180 files, and would slow every start.
  // viem and what it brings would be most of an install, and we use little of it.
  external: Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies),
};

/**
 * One file, in which a module still runs only when it is first imported. As ES modules, a server needs over 100 chunks,
 * and Node's loader for those makes a start half as long again.
 */
export const commonJsBuild = {
  ...common,
  format: 'cjs',
  splitting: false,
  outExtension: { '.js': '.cjs' },
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'importMetaUrl' },
  banner: { js: "'use strict'; const importMetaUrl = require('node:url').pathToFileURL(__filename).href;" },
  plugins: [defaultExports],
};

/** For Node 21 to 22.11, which cannot `require` an ES module such as oidc-provider. */
export const moduleBuild = {
  ...common,
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
};
