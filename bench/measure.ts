import type { Server } from './servers.ts';

const AT_ONCE = 16;
export const WARM_UP = Number(process.env.BENCH_WARM_UP ?? 10_000);
export const ROUNDS = 5;
const TURNS = 25;
export const PER_ROUND = Number(process.env.BENCH_ROUND ?? 1000);

export interface Case {
  name: string;
  servers: Server[];
  once(): Promise<unknown>;
}

export const median = (values) => percentile(values, 0.5);
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Returns how long each took. */
export async function repeat(count, once) {
  const times = [];
  let started = 0;
  const worker = async () => {
    while (started++ < count) {
      const startedAt = performance.now();
      await once();
      times.push(performance.now() - startedAt);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, worker));
  return times;
}

async function takeTurn({ servers, once }: Case, count) {
  const usage = () => Promise.all(servers.map((server) => server.usage()));
  const [before, startedAt] = [await usage(), performance.now()];
  const times = await repeat(count, once);
  const [seconds, after] = [(performance.now() - startedAt) / 1000, await usage()];
  const cpuMs = sum(after.map((each) => each.cpuMs)) - sum(before.map((each) => each.cpuMs));
  return { cpuMs, seconds, times, rssMb: Math.max(...after.map((each) => each.rssMb)) };
}

/**
 * The cases take short turns, so that a change in the machine's speed falls on all alike. They warm up in turns too,
 * since a server that has stood idle is slower for a while. Ratios are to the first.
 */
export async function compare(cases: Case[], { perRound = PER_ROUND, digits = 2 } = {}) {
  const total = perRound * ROUNDS;
  for (let turn = 0; turn < TURNS; turn++) for (const { once } of cases) await repeat(WARM_UP / TURNS, once);
  const results = cases.map(() => []);
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [index, each] of cases.entries()) results[index].push(await takeTurn(each, total / TURNS));
  }
  const cpuOf = (turns) => sum(turns.map(({ cpuMs }) => cpuMs)) / total;
  printTable(
    ['Case', 'Server CPU, ms', 'Ratio', 'A second', 'p50, ms', 'p99, ms', 'Memory, MB'],
    results.map((turns, index) => {
      const times = turns.flatMap((turn) => turn.times);
      return [
        cases[index].name,
        cpuOf(turns).toFixed(digits),
        (cpuOf(turns) / cpuOf(results[0])).toFixed(2),
        (total / sum(turns.map(({ seconds }) => seconds))).toFixed(0),
        median(times).toFixed(0),
        percentile(times, 0.99).toFixed(0),
        Math.max(...turns.map(({ rssMb }) => rssMb)).toFixed(0),
      ];
    }),
  );
}

export function printTable(head, rows) {
  console.log(`${[head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n')}\n`);
}
