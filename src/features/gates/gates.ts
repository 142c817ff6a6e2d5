import { isDeepStrictEqual } from 'node:util';
import type { EarnedGroups } from '../../domain/accounts/access.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Value } from '../../platform/language/language.ts';
import { type Store, type Transaction, table } from '../../platform/store/store.ts';
import { Balances, type Nodes } from './balances.ts';
import { DeclaredGates } from './declared.ts';
import { type Gate, type GateSummary, gateSchema, type ListRule, type TokenRule } from './gate.ts';
import { deleteList, isListed, type NewList, newList, readList, writeList } from './lists.ts';
import { minimumOf } from './minimum.ts';
import { RecentTotals } from './recent-totals.ts';
import type { GateSettings } from './settings.ts';
import { combine, type Verdict } from './verdict.ts';
import { describeRule, describeTotal, requirementOf } from './wording.ts';

export const GATES = table<GateSummary>('gates', { ordered: true });

export interface GateTest {
  group: string;
  wallet: string;
  match: Gate['match'];
  earned: Verdict;
  rules: { needs: string; met: Verdict; found: string }[];
}

/** Groups that are earned by holding a token or by being on a list. */
export class Gates implements EarnedGroups {
  readonly #wallets: Wallets;
  readonly balances: Balances;
  readonly #recent: RecentTotals;
  readonly #declared: DeclaredGates;

  constructor(
    private readonly store: Store,
    { wallets, ...nodes }: Nodes & { wallets: Wallets },
    settings: Settings & GateSettings,
    clock: Clock,
  ) {
    this.#wallets = wallets;
    this.balances = new Balances(nodes);
    this.#recent = new RecentTotals(this.balances, clock);
    this.#declared = new DeclaredGates(settings, wallets, this.balances);
  }

  /** Every gate, with a count in place of each list's addresses. */
  async list(): Promise<GateSummary[]> {
    const { gates } = this.#declared;
    const stored = (await this.store.all(GATES)).map(({ value }) => value);
    return [...gates.values(), ...stored.filter(({ group }) => !gates.has(group))];
  }

  /** A whole gate, in the form that `set` takes. */
  async find(group: string): Promise<Gate | undefined> {
    const gate = await this.summary(group);
    if (!gate) return undefined;
    const rules = gate.rules.map(async (rule) =>
      rule.type === 'addresses' ? { type: rule.type, addresses: await this.#members(rule) } : rule,
    );
    return { group, match: gate.match, rules: await Promise.all(rules) };
  }

  /** Adds a gate, or replaces the one for the same group. */
  async set(input: unknown): Promise<GateSummary> {
    const { group, match, rules } = parseInput(gateSchema, input);
    this.checkEditable(group);
    const before = (await this.store.get(GATES, group))?.rules ?? [];
    const gate: GateSummary = { group, match, rules: [] };
    const lists: NewList[] = [];
    for (const [at, rule] of rules.entries()) {
      if (rule.type === 'addresses') {
        const list = await newList(rule.addresses, this.#wallets);
        lists.push(list);
        gate.rules.push(list.rule);
      } else {
        // An unchanged rule needs no chain, so that someone can be taken off a list during an outage.
        const isUnchanged = before.some((old) => isDeepStrictEqual(old, asStored(rule)));
        gate.rules.push(isUnchanged ? rule : await this.#confirm(rule, at, rules.length));
      }
    }
    await this.store.transact(async (transaction) => {
      await deleteGate(transaction, group);
      for (const list of lists) writeList(transaction, list);
      transaction.put(GATES, group, gate);
    });
    return gate;
  }

  async remove(group: string): Promise<void> {
    this.checkEditable(group);
    if (!(await this.store.transact((transaction) => deleteGate(transaction, group)))) throw noSuchGate(group);
  }

  checkEditable(group: string): void {
    if (!this.#declared.gates.has(group)) return;
    throw new SsoError('conflict', `The gate ${group} is declared in the settings. Change it there, and restart.`);
  }

  /** Tries each rule on one wallet by itself, past the cache. */
  async test(group: string, wallet: Wallet | string): Promise<GateTest> {
    const holder = typeof wallet === 'string' ? this.#wallets.parse(wallet) : wallet;
    const gate = await this.summary(group);
    if (!gate) throw noSuchGate(group);
    const rules = await Promise.all(
      gate.rules.map(async (rule) => ({ needs: describeRule(rule, group), ...(await this.#examine(rule, holder)) })),
    );
    const verdicts = rules.map(({ met }) => met);
    return { group, wallet: holder.id, match: gate.match, earned: combine(gate, verdicts), rules };
  }

  /** The same for a gate that is not saved. Its rules are tried on their chains as `set` would try them. */
  async testDraft(input: unknown, wallet: string): Promise<GateTest> {
    const holder = this.#wallets.parse(wallet);
    const { group, match, rules: written } = parseInput(gateSchema, input);
    const rules: GateTest['rules'] = [];
    for (const [at, rule] of written.entries()) {
      if (rule.type === 'addresses') {
        const list = await newList(rule.addresses, this.#wallets);
        const isOnIt = [...list.buckets.values()].some((ids) => ids.includes(holder.id));
        rules.push({ needs: describeRule(list.rule, group), ...listed(isOnIt) });
      } else {
        const confirmed = await this.#confirm(rule, at, written.length);
        rules.push({ needs: describeRule(confirmed, group), ...(await this.#examine(confirmed, holder)) });
      }
    }
    const verdicts = rules.map(({ met }) => met);
    return { group, wallet: holder.id, match, earned: combine({ match }, verdicts), rules };
  }

  async earnedBy(wallets: Wallet[], groups: string[], since?: number): Promise<string[]> {
    const earned = await Promise.all(
      groups.map(async (group) => {
        const gate = await this.summary(group);
        return gate !== undefined && this.#opens(gate, wallets, since);
      }),
    );
    return groups.filter((_, at) => earned[at]);
  }

  async requirement(group: string): Promise<Value | undefined> {
    const gate = await this.summary(group);
    return gate && requirementOf(gate);
  }

  async #confirm(rule: TokenRule, at: number, count: number): Promise<TokenRule> {
    try {
      return await this.balances.confirm(rule);
    } catch (error) {
      if (count === 1 || !(error instanceof SsoError) || error.status !== 400) throw error;
      throw new SsoError(error.code, `Rule ${at + 1}: ${error.message}`);
    }
  }

  async summary(group: string): Promise<GateSummary | undefined> {
    return this.#declared.gates.get(group) ?? this.store.get(GATES, group);
  }

  /** Undefined where the gate's lists leave it to the other rules. */
  async decideByLists(gate: GateSummary, wallets: Wallet[]): Promise<boolean | undefined> {
    const decisive = gate.match === 'any';
    for (const rule of gate.rules.filter((rule) => rule.type === 'addresses')) {
      const onIt = await Promise.all(wallets.map((wallet) => this.#isListed(rule, wallet)));
      if (onIt.includes(true) === decisive) return decisive;
    }
    return undefined;
  }

  /** The rules of a group for which these wallets are looked up on a chain. */
  async rulesToRead(group: string, wallets: Wallet[]): Promise<TokenRule[]> {
    const gate = await this.summary(group);
    if (!gate || (await this.decideByLists(gate, wallets)) !== undefined) return [];
    const rules = gate.rules.filter((rule) => rule.type !== 'addresses');
    return rules.filter((rule) => this.balances.ownersAmong(wallets, rule).length > 0);
  }

  /** The rule with its decimals, once it has been tried on its chain. */
  confirmed(rule: TokenRule): Promise<TokenRule> {
    return this.#declared.confirmed(rule);
  }

  async #members(rule: ListRule): Promise<string[]> {
    const declared = this.#declared.membersOf(rule);
    return declared ? [...declared].sort() : readList(this.store, rule);
  }

  async #isListed(rule: ListRule, { id }: Wallet): Promise<boolean> {
    return this.#declared.membersOf(rule)?.has(id) ?? isListed(this.store, rule, id);
  }

  async #meets(written: TokenRule, wallets: Wallet[], since?: number): Promise<boolean> {
    const owners = this.balances.ownersAmong(wallets, written);
    if (owners.length === 0) return false;
    const rule = await this.confirmed(written);
    return (await this.#recent.total(rule, owners, since)) >= minimumOf(rule);
  }

  /** Lists come first, since they may settle it with no chain. An outage matters only if no other rule does. */
  async #opens(gate: GateSummary, wallets: Wallet[], since?: number): Promise<boolean> {
    const byLists = await this.decideByLists(gate, wallets);
    if (byLists !== undefined) return byLists;
    const results = await Promise.allSettled(
      gate.rules.filter((rule) => rule.type !== 'addresses').map((rule) => this.#meets(rule, wallets, since)),
    );
    const verdicts = results.map((result) => (result.status === 'fulfilled' ? result.value : null));
    const verdict = combine(gate, verdicts);
    if (verdict === null) throw results.find((result) => result.status === 'rejected')?.reason;
    return verdict;
  }

  async #examine(rule: TokenRule | ListRule, wallet: Wallet): Promise<{ met: Verdict; found: string }> {
    if (rule.type === 'addresses') return listed(await this.#isListed(rule, wallet));
    const owners = this.balances.ownersAmong([wallet], rule);
    if (owners.length === 0) return { met: false, found: 'It is a wallet of another chain.' };
    try {
      const confirmed = await this.confirmed(rule);
      const total = await this.balances.total(confirmed, owners);
      return { met: total >= minimumOf(confirmed), found: describeTotal(confirmed, total) };
    } catch (error) {
      if (!(error instanceof SsoError)) throw error;
      return { met: null, found: error.message };
    }
  }
}

/** A form gives an empty field as undefined, which the store leaves out. */
function asStored(rule: TokenRule): unknown {
  return JSON.parse(JSON.stringify(rule));
}

function listed(met: boolean) {
  return { met, found: met ? 'It is on the list.' : 'It is not on the list.' };
}

async function deleteGate(transaction: Transaction, group: string): Promise<boolean> {
  const gate = await transaction.get(GATES, group);
  if (!gate) return false;
  for (const rule of gate.rules) if (rule.type === 'addresses') deleteList(transaction, rule);
  transaction.delete(GATES, group);
  return true;
}

function noSuchGate(group: string): SsoError {
  return new SsoError('not_found', `The group ${group} has no rules.`);
}
