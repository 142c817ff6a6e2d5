import { gzipSync } from 'node:zlib';
import { beginSignIn, newEthereumWallet, send } from './flows.ts';
import { printTable } from './measure.ts';
import { prepareProduct } from './servers.ts';

const STATIC_IMPORT = /(?:from|import)\s*"\.\/([^"]+)"/g;
const FLOW_IMPORT = /import\("\.\/(flow-[^"]+)"\)/g;

/** Gzipped, by following what the page links and what its scripts import. */
export async function pageWeight() {
  const server = await (await prepareProduct()).start();
  const { browser, page } = await beginSignIn([server.port], newEthereumWallet());
  const files = new Map([['page', await browser.read(page)]]);
  const named = (pattern) => [...files.values()].flatMap((text) => [...text.matchAll(pattern)].map(([, name]) => name));
  const kilobytes = () =>
    [...files.values()].reduce((sum, text) => sum + gzipSync(text, { level: 9 }).length, 0) / 1000;

  async function load(names) {
    const missing = names.filter((name) => !files.has(name));
    for (const name of missing) files.set(name, (await send(server.port, `/assets/${name}`)).text);
    if (missing.length > 0) await load(named(STATIC_IMPORT));
  }

  await load(named(/"\/assets\/([^"]+)"/g));
  const forMetaMask = kilobytes();
  await load(named(FLOW_IMPORT));
  await server.stop();
  printTable(
    ['Download', 'Gzipped, kB'],
    [
      ['The sign-in page, with all that it needs for MetaMask', forMetaMask.toFixed(1)],
      ["Flow's script", (kilobytes() - forMetaMask).toFixed(1)],
    ],
  );
}
