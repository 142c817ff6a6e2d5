import { type Consents, wasAnonymous } from '../../../domain/accounts/consents.ts';
import { SsoError } from '../../../lib/errors.ts';
import { shuffled } from '../../../lib/shuffled.ts';
import type { Gates } from '../gates.ts';
import { applyFinding, type ChangeDependencies, type Finding, findingOf } from './changes.ts';
import { findHolders, type Holder, type HolderDependencies, type Watched } from './holders.ts';
import type { RoundResult } from './last-round.ts';
import { Pacer } from './pacer.ts';
import { Verdicts } from './verdicts.ts';

/** So many people are in memory at once. Each such page asks its chains for their heads again. */
const PAGE_SIZE = 2000;
/** So many people's changes share a write to disk. */
const AT_ONCE = 20;

export type RoundDependencies = HolderDependencies & ChangeDependencies & { gates: Gates; consents: Consents };

/** Checks everyone who may be signed in to a watched client. Throws when `signal` aborts, or the store cannot be read. */
export async function runRound(
  deps: RoundDependencies,
  watched: Map<string, Watched>,
  signal: AbortSignal,
): Promise<RoundResult> {
  const pacer = new Pacer(signal);
  const verdicts = new Verdicts(deps.gates, deps.store, pacer);
  const counts = { checked: 0, undecided: 0, signedOut: 0 };
  const storeProblems = new Set<string>();
  // People are found in the order of their addresses, which an anonymous app's logouts and webhooks must not give away.
  const heldBack: Finding[] = [];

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
    const ready: Finding[] = [];
    for (const [at, holder] of holders.entries()) {
      const finding = findingOf(holder, found[at] ?? new Map());
      if (!finding) continue;
      await pacer.rest();
      const usesAnonymousApp = (await deps.consents.list(finding.sub)).some(wasAnonymous);
      (usesAnonymousApp ? heldBack : ready).push(finding);
    }
    await applyAll(ready);
  }

  async function applyAll(findings: Finding[]): Promise<void> {
    for (let from = 0; from < findings.length; from += AT_ONCE) {
      await pacer.rest();
      await Promise.all(findings.slice(from, from + AT_ONCE).map(apply));
    }
  }

  /** Someone who keeps changing their own rows must not end the round for everyone after them. */
  async function apply(finding: Finding): Promise<void> {
    try {
      if ((await applyFinding(deps, finding)) > 0) counts.signedOut++;
    } catch (error) {
      if (!(error instanceof SsoError)) throw error;
      counts.undecided++;
      storeProblems.add(error.message);
    }
  }

  const page: Holder[] = [];
  for await (const holder of findHolders(deps, watched, pacer)) {
    if (page.push(holder) === PAGE_SIZE) await check(page.splice(0));
  }
  await check(page);
  await applyAll(shuffled(heldBack));
  return { ...counts, problems: counts.undecided > 0 ? [...verdicts.problems, ...storeProblems] : [] };
}
