import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { CONSENTS } from '../src/domain/accounts/consents.ts';
import { createLog } from '../src/platform/runtime/log.ts';
import { openCore } from '../src/program/core.ts';
import { loadSettings } from '../src/program/settings.ts';
import { startAnvil } from '../test/support/anvil.ts';
import { compiled } from '../test/support/contracts.ts';
import { APP, newEthereumWallet, signIn } from './flows.ts';
import { median, percentile, printTable } from './measure.ts';
import { prepareProduct } from './servers.ts';

const HOLDERS = 10_000;
const SELLERS = 100;
const BUDGET = 100;
const ROUNDS = Number(process.env.BENCH_RECHECKS ?? 5);
const SIGN_INS_A_SECOND = 10;

/** What a round costs on anvil, and how long holders wait to sign in during rounds and between them. */
export async function rechecks() {
  const wallets = Array.from({ length: HOLDERS }, newEthereumWallet);
  const [withMulticall, without] = [await measure(wallets, true), await measure(wallets, false)];
  printTable(
    ['Chain', 'RPC requests', 'Server CPU, ms', 'Longest stall, ms of CPU', 'Round, s'],
    [
      ['With Multicall3', ...withMulticall.cost],
      ['Without', ...without.cost],
    ],
  );
  printTable(['Sign-ins', 'Count', 'p50, ms', 'p99, ms'], withMulticall.signIns);
}

async function measure(wallets, hasMulticall) {
  const anvil = await startAnvil(8453);
  process.once('exit', () => anvil.stop());
  if (hasMulticall) await anvil.installMulticall3();
  const coin = await anvil.deploy(compiled('Coin'));
  const addresses = wallets.map(({ id }) => id.split(':')[2]);
  for (let from = 0; from < HOLDERS; from += 500) await coin.write('airdrop', addresses.slice(from, from + 500), 1e6);

  const headers = { 'content-type': 'application/json' };
  const node = await countingServer(async (body) => (await fetch(anvil.url, { method: 'POST', headers, body })).text());
  const app = await countingServer(() => '');
  const { home, start } = await prepareProduct({
    ethereum: { chains: { 8453: { rpcUrls: [node.url] } } },
    gates: [{ group: 'members', rules: [{ type: 'erc20', chainId: 8453, contract: coin.address, min: '1' }] }],
    gating: { recheckSeconds: 30 },
    clients: [{ ...APP, name: 'Bench', allowedGroups: ['members'], backchannelLogoutUri: app.url }],
  });
  await storeSignIns(home, wallets);
  const server = await start();
  const nextRound = watchRounds(home);

  // The first round loads its code, and tries the declared rule.
  await nextRound();
  check(node.count <= BUDGET, `The first round made ${node.count} requests`);
  const [before, requestsBefore] = [await server.usage(), node.count];
  const round = await nextRound();
  const [after, requests] = [await server.usage({ watch: true }), node.count - requestsBefore];
  check(round.checked === HOLDERS && round.undecided + round.signedOut === 0, JSON.stringify(round));
  check(requests <= BUDGET, `A round made ${requests} requests`);
  await nextRound();
  const { longestTurnMs } = await server.usage();

  for (const address of addresses.slice(0, SELLERS)) await coin.write('burn', address, 1);
  while (app.count < SELLERS) check((await nextRound()).undecided === 0, 'A round could not decide');
  check(app.count === SELLERS, `${SELLERS} sold, and ${app.count} were signed out`);

  const signIns = hasMulticall ? await timeSignIns(server, wallets.slice(SELLERS), nextRound) : undefined;
  await server.stop();
  await anvil.stop();
  for (const each of [node, app]) each.close();
  const cpuMs = after.cpuMs - before.cpuMs;
  return { cost: [requests, cpuMs.toFixed(0), longestTurnMs.toFixed(0), (round.ms / 1000).toFixed(1)], signIns };
}

/** As a sign-in leaves them, through the product's own code. */
async function storeSignIns(home, holders) {
  const settings = loadSettings({ WALLET_SSO_HOME: home });
  const core = await openCore({ settings, log: createLog({ level: 'silent' }, process.stdout), clock: Date.now });
  const client = await core.clients.find(APP.id);
  async function store({ id: sub }) {
    await core.accounts.signIn(core.wallets.parse(sub));
    const consent = await core.consents.agree(sub, client, { scopes: ['openid'] });
    await core.store.transact(async (transaction) => {
      transaction.put(CONSENTS, `${sub}/${APP.id}`, { ...consent, earned: ['members'] });
      await core.clientSessions.add(transaction, { sub, clientId: APP.id, sid: 'first' });
    });
  }
  for (let from = 0; from < holders.length; from += 500) await Promise.all(holders.slice(from, from + 500).map(store));
  await core.close();
}

/** Holders come at a steady rate, however slow the server is. Each is read on the chain. */
async function timeSignIns(server, wallets, nextRound) {
  const attempts = [];
  const timer = setInterval(() => {
    const startedAt = performance.now();
    const signingIn = signIn([server.port], wallets[attempts.length % wallets.length]);
    attempts.push(signingIn.then(() => ({ startedAt, ms: performance.now() - startedAt })));
  }, 1000 / SIGN_INS_A_SECOND);
  const { endedAt: warmAt } = await nextRound();
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push(await nextRound());
  clearInterval(timer);

  const timed = (await Promise.all(attempts)).filter(({ startedAt }) => startedAt > warmAt);
  const isDuring = ({ startedAt }) =>
    rounds.some(({ endedAt, ms }) => endedAt - ms <= startedAt && startedAt < endedAt);
  return [false, true].map((during) => {
    const times = timed.filter((each) => isDuring(each) === during).map(({ ms }) => ms);
    const figures = [median(times), percentile(times, 0.99)].map((ms) => ms?.toFixed(0));
    return [during ? 'During rounds' : 'Between rounds', times.length, ...figures];
  });
}

/** Returns what waits for the next round's line in the server's log. */
function watchRounds(home) {
  let read = 0;
  return async () => {
    for (;;) {
      const log = readFileSync(join(home, 'log'));
      const at = log.indexOf('holdings were rechecked', read);
      if (at >= 0) {
        read = log.indexOf('\n', at);
        return { ...JSON.parse(log.toString('utf8', log.lastIndexOf('\n', at) + 1, read)), endedAt: performance.now() };
      }
      await sleep(100);
    }
  };
}

async function countingServer(answer) {
  const server = createServer(async (request, response) => {
    counted.count++;
    response.end(await answer(await buffer(request)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const counted = { url: `http://127.0.0.1:${server.address().port}`, count: 0, close: () => server.close() };
  return counted;
}

function check(holds, problem) {
  if (!holds) throw new Error(problem);
}
