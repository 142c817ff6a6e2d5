import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { compare } from './measure.ts';
import { prepareBaseline, prepareProduct } from './servers.ts';
import { ethereumOn } from './sign-ins.ts';

/** An empty name and two zero addresses: the universal resolver's answer for most wallets. */
const NO_NAME = `0x${'60'.padStart(64, '0')}${'0'.repeat(3 * 64)}`;

/** Each wallet is new, so each sign-in looks its name up, at a stand-in node. */
export async function ens() {
  let lookUps = 0;
  const node = createServer(async (request, response) => {
    const { id, method } = await json(request);
    if (method === 'eth_call') lookUps++;
    response.end(JSON.stringify({ jsonrpc: '2.0', id, result: method === 'eth_chainId' ? '0x1' : NO_NAME }));
  });
  await once(node.listen(0, '127.0.0.1'), 'listening');
  const ethereum = { chains: { 1: { rpcUrls: [`http://127.0.0.1:${node.address().port}`] } } };
  const baseline = await (await prepareBaseline()).start();
  const without = await (await prepareProduct()).start();
  const withEns = await (await prepareProduct({ ethereum })).start();
  await compare([
    ethereumOn('Baseline', [baseline]),
    ethereumOn('Ethereum', [without]),
    ethereumOn('Ethereum, with a first ENS lookup', [withEns]),
  ]);
  console.log(`The node answered ${lookUps} lookups.\n`);
  await Promise.all([baseline, without, withEns].map((server) => server.stop()));
  node.close();
}
