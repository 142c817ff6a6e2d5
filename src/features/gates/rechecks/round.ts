import type { Gates } from '../gates.ts';
import { applyVerdicts, type ChangeDependencies } from './changes.ts';
import { findHolders, type Holder, type HolderDependencies, type Watched } from './holders.ts';
import type { RoundResult } from './last-round.ts';
import { Pacer } from './pacer.ts';
import { Verdicts } from './verdicts.ts';

/** So many people are in memory at once. Each such page asks its chains for their heads again. */
const PAGE_SIZE = 2000;
/** So many people's changes share a write to disk. */
const AT_ONCE = 20;

export type RoundDependencies = HolderDependencies & ChangeDependencies & { gates: Gates };

/** Checks everyone who may be signed in to a watched client. Throws when `signal` aborts, or the store fails. */
export async function runRound(
  deps: RoundDependencies,
  watched: Map<string, Watched>,
  signal: AbortSignal,
): Promise<RoundResult> {
  const pacer = new Pacer(signal);
  const verdicts = new Verdicts(deps.gates, deps.store, pacer);
  const counts = { checked: 0, undecided: 0, signedOut: 0 };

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
    for (let from = 0; from < holders.length; from += AT_ONCE) {
      await pacer.rest();
      const some = holders.slice(from, from + AT_ONCE);
      const ended = await Promise.all(
        some.map((holder, at) => applyVerdicts(deps, holder, found[from + at] ?? new Map())),
      );
      counts.signedOut += ended.filter((count) => count > 0).length;
    }
  }

  const page: Holder[] = [];
  for await (const holder of findHolders(deps, watched, pacer)) {
    if (page.push(holder) === PAGE_SIZE) await check(page.splice(0));
  }
  await check(page);
  return { ...counts, problems: counts.undecided > 0 ? verdicts.problems : [] };
}
