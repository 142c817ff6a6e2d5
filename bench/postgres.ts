import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { startPostgres } from '../test/support/postgres-server.ts';
import { compare, printTable, repeat } from './measure.ts';
import { prepareProduct } from './servers.ts';
import { ethereumOn } from './sign-ins.ts';

const COUNTED = 200;

/** Two instances on Postgres beside one on SQLite, and what a sign-in asks of Postgres. Linux only. */
export async function postgres() {
  const server = await startPostgres({ settings: ["shared_preload_libraries = 'pg_stat_statements'"] });
  await server.sql('CREATE EXTENSION pg_stat_statements');
  const shared = { store: { postgresUrl: server.url }, masterKey: randomBytes(32).toString('hex') };
  const first = await prepareProduct(shared);
  const second = await prepareProduct({ ...shared, issuer: first.issuer });
  const [alone, ...pair] = [await (await prepareProduct()).start(), await first.start(), await second.start()];
  const onPostgres = ethereumOn('Two instances on Postgres', pair);
  await compare([ethereumOn('One instance on SQLite', [alone]), onPostgres]);

  async function costOf(name, load) {
    await server.sql('SELECT pg_stat_statements_reset()');
    const before = cpuMsOf(server.processes());
    await load();
    const cpuMs = cpuMsOf(server.processes()) - before;
    const calls = await server.sql(`SELECT sum(calls), sum(calls) FILTER (WHERE query LIKE '%wallet_sso_commit%')
      FROM pg_stat_statements WHERE userid = 'app'::regrole`);
    return [name, ...[...calls.split('|'), cpuMs].map((total) => (total / COUNTED).toFixed(1))];
  }
  printTable(
    ['For each sign-in', 'Round trips', 'Of them commits', "Postgres's CPU, ms"],
    [
      await costOf('16 at once', () => repeat(COUNTED, onPostgres.once)),
      await costOf('One at a time', async () => {
        for (let count = 0; count < COUNTED; count++) await onPostgres.once();
      }),
    ],
  );
  await Promise.all([alone, ...pair].map((each) => each.stop()));
  await server.stop();
}

/** User and system time, with that of the children that have ended, in ticks of 10 ms. */
function cpuMsOf(pids) {
  const ticks = pids.flatMap((pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 17));
  return ticks.reduce((total, each) => total + Number(each) * 10, 0);
}
