import type { Account } from '../../../domain/accounts/account.ts';
import { MINUTE } from '../../../lib/clock.ts';
import { SsoError } from '../../../lib/errors.ts';
import type { Store } from '../../../platform/store/store.ts';
import type { GateSummary, TokenRule } from '../gate.ts';
import type { Gates } from '../gates.ts';
import { minimumOf, readingKey } from '../minimum.ts';
import { combine, type Verdict } from '../verdict.ts';
import { ChainReading, type Reading } from './chain-reading.ts';
import type { Pacer } from './pacer.ts';

/** How much older than a sign-in a block may be, since clocks differ and blocks take time. */
const CLOCK_SLACK = 5 * MINUTE;

export interface Person {
  account: Account;
  groups: Set<string>;
  signedInAt: number;
}

/** A gate with its token rules ready to be read. A rule that cannot be confirmed is null. */
interface Prepared {
  gate: GateSummary;
  rules: ({ rule: TokenRule; key: string; minimum: bigint; chainId: string } | null)[];
}

/** Decides the groups of many people at once, for one round. */
export class Verdicts {
  readonly #chains = new Map<string, ChainReading>();
  readonly #ruleProblems = new Set<string>();

  constructor(
    private readonly gates: Gates,
    private readonly store: Store,
    private readonly pacer: Pacer,
  ) {}

  /** Why some verdicts were null. */
  get problems(): string[] {
    return [...this.#ruleProblems, ...[...this.#chains.values()].flatMap(({ problem }) => problem ?? [])];
  }

  /** For each person, whether they are in each of their `groups`. */
  async of(people: Person[]): Promise<Map<string, Verdict>[]> {
    const prepared = new Map<string, Prepared | undefined>();
    const wanted = new Map<string, Map<string, Reading>>();
    const pending: Map<string, () => Verdict>[] = [];
    for (const person of people) {
      await this.pacer.rest();
      const own = new Map<string, () => Verdict>();
      for (const group of person.groups) {
        if (!prepared.has(group)) prepared.set(group, await this.#prepare(group));
        own.set(group, await this.#plan(person, group, prepared.get(group), wanted));
      }
      pending.push(own);
    }
    const reading = [...wanted].map(([id, readings]) => this.#chains.get(id)?.fill([...readings.values()]));
    // Settled first, so that no request is still under way when the round ends.
    await Promise.allSettled(reading);
    await Promise.all(reading);
    return pending.map((own) => new Map([...own].map(([group, decide]) => [group, decide()])));
  }

  /** Adds to `wanted` what must be read, by chain, and returns what decides once it is. */
  async #plan(
    { account, signedInAt }: Person,
    group: string,
    prepared: Prepared | undefined,
    wanted: Map<string, Map<string, Reading>>,
  ): Promise<() => Verdict> {
    if (account.groups.includes(group)) return () => true;
    if (!prepared) return () => false;
    const byLists = await this.gates.decideByLists(prepared.gate, account.wallets);
    if (byLists !== undefined) return () => byLists;

    const rules = prepared.rules.map((each): (() => Verdict) => {
      if (!each) return () => null;
      const { rule, key, minimum, chainId } = each;
      const owners = this.gates.balances.ownersAmong(account.wallets, rule);
      if (owners.length === 0) return () => false;
      const readings = wanted.get(chainId) ?? new Map<string, Reading>();
      const reading = readings.get(`${key} ${owners}`) ?? { rule, owners };
      wanted.set(chainId, readings.set(`${key} ${owners}`, reading));
      return () => verdictOf(reading, minimum, signedInAt);
    });
    return () =>
      combine(
        prepared.gate,
        rules.map((decide) => decide()),
      );
  }

  async #prepare(group: string): Promise<Prepared | undefined> {
    const gate = await this.gates.summary(group);
    if (!gate) return undefined;
    const rules = gate.rules.filter((rule) => rule.type !== 'addresses').map((rule) => this.#prepareRule(rule));
    return { gate, rules: await Promise.all(rules) };
  }

  async #prepareRule(written: TokenRule): Promise<Prepared['rules'][number]> {
    try {
      const rule = await this.gates.confirmed(written);
      const chain = this.gates.balances.chainOf(rule);
      if (!this.#chains.has(chain.id))
        this.#chains.set(chain.id, new ChainReading(chain, this.store, this.pacer.signal));
      return { rule, key: readingKey(rule), minimum: minimumOf(rule), chainId: chain.id };
    } catch (error) {
      if (!(error instanceof SsoError)) throw error;
      this.#ruleProblems.add(error.message);
      return null;
    }
  }
}

/** A block from before the sign-in cannot show that anything was lost since. */
function verdictOf({ result }: Reading, minimum: bigint, signedInAt: number): Verdict {
  if (!result) return null;
  if (result.total >= minimum) return true;
  const { time = Number.POSITIVE_INFINITY } = result.block;
  return time < signedInAt - CLOCK_SLACK ? null : false;
}
