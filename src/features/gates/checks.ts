import { attempt, type Checks, type Finding } from '../../admin/finding.ts';
import { createWallets } from '../../domain/wallets/create.ts';
import { type Clock, MINUTE, SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Store } from '../../platform/store/store.ts';
import { Balances } from './balances.ts';
import { DeclaredGates } from './declared.ts';
import { GATES } from './gates.ts';
import { intervalOf } from './rechecks/coverage.ts';
import { describeRound, readLastRound } from './rechecks/last-round.ts';
import { LAST_RULE_FAILURE } from './rule-failures.ts';
import type { GateSettings } from './settings.ts';

export const checks: Checks<Settings & GateSettings> = {
  Gates: ({ settings, clock, store }) => tryRules(settings, clock, store),
  'Token gating': ({ store }) => (store ? checkLastFailure(store) : []),
  Rechecks: ({ settings, clock, store }) => (store ? checkLastRound(settings, clock, store) : []),
};

/** Runs each declared rule once, since nothing has tried it yet, and each Flow rule, whose script is run nowhere else. */
async function tryRules(settings: Settings & GateSettings, clock: Clock, store?: Store): Promise<Finding[]> {
  const withoutDapper = { ...settings, flow: { ...settings.flow, dapper: undefined } };
  const { wallets, ...nodes } = await createWallets(withoutDapper, clock, () => {});
  const balances = new Balances(nodes);
  const declared = new DeclaredGates(settings, wallets, balances).gates;
  const stored = ((await store?.all(GATES)) ?? [])
    .map(({ value }) => value)
    .filter(({ group }) => !declared.has(group));
  const trials = [...declared.values(), ...stored].flatMap(({ group, source, rules }) =>
    rules.map((rule, at) => {
      if (rule.type === 'addresses' || !(source || rule.type.startsWith('flow-'))) return [];
      const name = `Gate ${group}, rule ${at + 1}`;
      return attempt(name, async () => {
        await balances.confirm(rule);
        return [{ name, status: 'ok', detail: 'It ran on its chain.' }];
      });
    }),
  );
  return (await Promise.all(trials)).flat();
}

/** Never a failure, since one account's contents can be what a script fails on. */
async function checkLastFailure(store: Store): Promise<Finding[]> {
  const last = await store.get(LAST_RULE_FAILURE, 'flow');
  if (!last) return [];
  const detail = `${last.problem} That was at ${new Date(last.at).toISOString()}. Try the rule with: wallet-sso gates test`;
  return [{ name: 'Token gating', status: 'warning', detail }];
}

async function checkLastRound(settings: GateSettings, clock: Clock, store: Store): Promise<Finding[]> {
  const [interval, last] = [intervalOf(settings), await readLastRound(store)];
  if (interval === 0 || !last) return [];
  const took = last.endedAt - last.startedAt;
  const isOverdue = clock() > last.endedAt + interval + 2 * took + MINUTE;
  const detail = [
    `The last round, at ${new Date(last.startedAt).toISOString()}, ${describeRound(last)}`,
    isOverdue && 'The next is overdue. If an app still has groups, check that a server runs, and read its log.',
    took > interval && `It took ${Math.ceil(took / SECOND)} seconds, which is more than gating.recheckSeconds.`,
  ].filter(Boolean);
  const status = last.undecided > 0 || detail.length > 1 ? 'warning' : 'ok';
  return [{ name: 'Rechecks', status, detail: detail.join(' ') }];
}
