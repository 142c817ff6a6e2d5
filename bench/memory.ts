import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { DAY, SECOND } from '../src/lib/clock.ts';
import { beginSignIn, newEthereumWallet, signIn } from './flows.ts';
import { printTable, repeat } from './measure.ts';
import { prepareProduct } from './servers.ts';

const STEPS = 5;
const PER_STEP = Number(process.env.BENCH_ROUND ?? 20_000);
const MAX_SWEEP_WAIT_SECONDS = 600;

/** 100,000 sign-ins and as many abandoned ones. Then the server's clock skips past their expiry. */
export async function memory() {
  const { home, start } = await prepareProduct();
  const server = await start();
  const database = new Database(join(home, 'data', 'wallet-sso.db'));
  const count = (where, ...values) =>
    database.prepare(`SELECT count(*) AS n FROM entries WHERE ${where}`).get(values).n;
  const rows = [];
  async function note(moment) {
    const { rssMb, peakRssMb } = await server.usage();
    rows.push([moment, rssMb.toFixed(0), peakRssMb.toFixed(0), count('expires_at IS NOT NULL').toLocaleString('en')]);
  }

  await note('At the start');
  for (let step = 1; step <= STEPS; step++) {
    await repeat(PER_STEP, async () => {
      await signIn([server.port], newEthereumWallet());
      await beginSignIn([server.port], newEthereumWallet());
    });
    await note(`After ${(step * PER_STEP).toLocaleString('en')} of each`);
  }

  const skipMs = 100 * DAY;
  await server.usage({ skipMs });
  for (
    let waited = 0;
    count('expires_at <= ?', Date.now() + skipMs) > 0 && waited < MAX_SWEEP_WAIT_SECONDS;
    waited += 5
  ) {
    await sleep(5 * SECOND);
  }
  await note('100 days later, once swept');
  await server.stop();
  printTable(['When', 'Memory, MB', 'Peak so far, MB', 'Rows that will expire'], rows);
}
