import { SsoError } from '../../../lib/errors.ts';
import { shuffled } from '../../../lib/shuffled.ts';
import type { Gates } from '../gates.ts';
import { applyStep, type ChangeDependencies, type Step, stepsOf } from './changes.ts';
import { findHolders, type Holder, type HolderDependencies, type Watched } from './holders.ts';
import type { RoundResult } from './last-round.ts';
import { Pacer } from './pacer.ts';
import { Verdicts } from './verdicts.ts';

/** So many people are in memory at once. Each such page asks its chains for their heads again. */
const PAGE_SIZE = 2000;
/** So many people's changes share a write to disk. */
const AT_ONCE = 20;

export type RoundDependencies = HolderDependencies & ChangeDependencies & { gates: Gates };

/** Checks everyone who may be signed in to a watched client. Throws when `signal` aborts, or the store cannot be read. */
export async function runRound(
  deps: RoundDependencies,
  watched: Map<string, Watched>,
  signal: AbortSignal,
): Promise<RoundResult> {
  const pacer = new Pacer(signal);
  const verdicts = new Verdicts(deps.gates, deps.store, pacer);
  const counts = { checked: 0, undecided: 0 };
  const signedOut = new Set<string>();
  const storeProblems = new Set<string>();
  const atAnonymousClients: Step[] = [];

  async function applyAll(steps: Step[]): Promise<void> {
    for (let from = 0; from < steps.length; from += AT_ONCE) {
      await pacer.rest();
      await Promise.all(steps.slice(from, from + AT_ONCE).map(apply));
    }
  }

  /** Someone who keeps changing their own rows must not end the round for everyone after them. */
  async function apply(step: Step): Promise<void> {
    try {
      if (await applyStep(deps, step)) signedOut.add(step.sub);
    } catch (error) {
      if (!(error instanceof SsoError)) throw error;
      counts.undecided++;
      storeProblems.add(error.message);
    }
  }

  async function check(holders: Holder[]): Promise<void> {
    const found = await verdicts.of(
      holders.map(({ account, signIns }) => ({
        account,
        groups: new Set(signIns.flatMap(({ groups }) => groups)),
        signedInAt: Math.max(...signIns.map(({ consent }) => consent.lastAt)),
      })),
    );
    counts.checked += holders.length;
    counts.undecided += found.filter((own) => [...own.values()].includes(null)).length;
    const steps = holders.map((holder, at) => stepsOf(holder, found[at] ?? new Map()));
    atAnonymousClients.push(...steps.flatMap(({ later }) => later));
    await applyAll(steps.flatMap(({ now }) => now));
  }

  const page: Holder[] = [];
  for await (const holder of findHolders(deps, watched, pacer)) {
    if (page.push(holder) === PAGE_SIZE) await check(page.splice(0));
  }
  await check(page);
  // The store has people in the order of their addresses, which the order of their events must not give away.
  await applyAll(shuffled(atAnonymousClients));
  return {
    ...counts,
    signedOut: signedOut.size,
    problems: counts.undecided > 0 ? [...verdicts.problems, ...storeProblems] : [],
  };
}
