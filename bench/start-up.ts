import { beginSignIn, newEthereumWallet } from './flows.ts';
import { median, printTable } from './measure.ts';
import { prepareBaseline, prepareProduct } from './servers.ts';

const STARTS = 21;

/** From spawning the process to an answer from discovery, on a home that has been started before. */
export async function startUp() {
  const homes = { Baseline: await prepareBaseline(), 'wallet-sso': await prepareProduct() };
  const times = { Baseline: [], 'wallet-sso': [] };
  for (let start = 0; start <= STARTS; start++) {
    for (const [name, home] of Object.entries(homes)) {
      const server = await home.start();
      if (start > 0) times[name].push(server.startMs);
      await beginSignIn([server.port], newEthereumWallet());
      await server.stop();
    }
  }
  printTable(
    ['Server', 'Start to ready, ms'],
    Object.entries(times).map(([name, each]) => [name, median(each).toFixed(0)]),
  );
}
