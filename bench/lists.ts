import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { median, printTable } from './measure.ts';
import { prepareProduct } from './servers.ts';

const COUNT = 200_000;
const ROUNDS = 3;
const PRINT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

/** A long list of addresses: how long the server stalls while the admin API takes it, and what the command needs. */
export async function lists() {
  const { home, issuer, start } = await prepareProduct();
  const addresses = Array.from({ length: COUNT }, () => `0x${randomBytes(20).toString('hex')}`);
  const file = join(home, 'list.csv');
  writeFileSync(file, addresses.join('\n'));
  const command = (...args) => {
    const env = { WALLET_SSO_HOME: home };
    const run = spawnSync(process.execPath, ['--import', PRINT_PEAK, 'dist/main.js', ...args], {
      env,
      encoding: 'utf8',
    });
    if (run.status !== 0) throw new Error(run.stderr);
    return { printed: run.stdout.trim(), peakMb: Number(run.stderr.trim().split('\n').at(-1)) / 1024 };
  };
  const headers = { authorization: `Bearer ${command('admin', 'token').printed}`, 'content-type': 'application/json' };
  const body = Buffer.from(JSON.stringify({ group: 'api', rules: [{ type: 'addresses', addresses }] }));

  const server = await start();
  await server.usage({ watch: true });
  const stalls = [];
  for (let round = 0; round < ROUNDS; round++) {
    const answer = await fetch(`${issuer}/admin/api/v1/gates`, { method: 'PUT', headers, body });
    if (!answer.ok) throw new Error(await answer.text());
    await sleep(50);
    stalls.push((await server.usage()).longestTurnMs);
  }
  await server.stop();

  const { peakMb } = command('gates', 'add', 'command', 'addresses', '--file', file);
  printTable(
    ['Longest stall, ms of CPU', "The command's peak memory, MB"],
    [[median(stalls).toFixed(0), peakMb.toFixed(0)]],
  );
}
