import { join } from 'node:path';
import { build } from 'esbuild';

const bundles = new Map();

/** The text of a script that puts one of MetaMask's own in-page scripts into a page. */
export async function metaMaskScript(name: 'ethereum' | 'solana', options: object): Promise<string> {
  if (!bundles.has(name)) bundles.set(name, bundle(name));
  return `(() => { ${await bundles.get(name)}; metaMask.install(${JSON.stringify(options)}); })();`;
}

async function bundle(name) {
  const { outputFiles } = await build({
    entryPoints: [join(import.meta.dirname, `${name}.js`)],
    inject: [join(import.meta.dirname, 'node-globals.js')],
    define: { global: 'globalThis' },
    bundle: true,
    minify: true,
    globalName: 'metaMask',
    write: false,
  });
  return outputFiles[0].text;
}
