import { setTimeout as sleep } from 'node:timers/promises';
import { standInDisk } from '../test/support/disk.ts';
import { newEthereumWallet, send, signIn } from './flows.ts';
import { median, PER_ROUND, percentile, printTable, ROUNDS, repeat, WARM_UP } from './measure.ts';
import { prepareProduct } from './servers.ts';

const DELAY_MS = 5;
const LONE_SIGN_INS = 20;

async function startOnDisk(name, delayMs) {
  const disk = standInDisk({ delayMs });
  process.once('exit', disk.remove);
  const server = await (await prepareProduct()).start(disk.env);
  const once = () => signIn([server.port], newEthereumWallet());
  await repeat(WARM_UP, once);
  disk.takeSyncs();
  return { name, disk, server, once, rates: [], jwksTimes: [] };
}

/** Times `/jwks`, which writes nothing, while the sign-ins run. */
async function runRound({ server, once, rates, jwksTimes }) {
  const startedAt = performance.now();
  let isRunning = true;
  const load = repeat(PER_ROUND, once).finally(() => {
    isRunning = false;
    rates.push((PER_ROUND * 1000) / (performance.now() - startedAt));
  });
  for (; isRunning; await sleep(5)) {
    const askedAt = performance.now();
    await send(server.port, '/jwks');
    jwksTimes.push(performance.now() - askedAt);
  }
  await load;
}

/** Sign-ins on this machine's disk, and on the same with each fsync slowed. Needs Linux and a C compiler. */
export async function slowDisk() {
  const cases = [await startOnDisk('As it is', 0), await startOnDisk(`Slowed by ${DELAY_MS} ms`, DELAY_MS)];
  for (let round = 0; round < ROUNDS; round++) for (const each of cases) await runRound(each);

  const rows = [];
  for (const { name, disk, server, once, rates, jwksTimes } of cases) {
    const underLoad = disk.takeSyncs();
    for (let done = 0; done < LONE_SIGN_INS; done++) await once();
    const alone = disk.takeSyncs();
    rows.push([
      name,
      median(rates).toFixed(0),
      (median(rates) / median(cases[0].rates)).toFixed(2),
      percentile(jwksTimes, 0.99).toFixed(1),
      (underLoad.length / ROUNDS / PER_ROUND).toFixed(2),
      (alone.length / LONE_SIGN_INS).toFixed(1),
      [...underLoad, ...alone].filter(({ onEventLoop }) => onEventLoop).length,
    ]);
    await server.stop();
  }
  const head = [
    'Disk',
    'A second',
    'Ratio',
    'p99 of /jwks, ms',
    'fsyncs a sign-in',
    'For a lone one',
    'On the event loop',
  ];
  printTable(head, rows);
}
