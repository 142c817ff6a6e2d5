import * as z from 'zod';
import type { Caller } from '../../admin/operations/caller.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Store } from '../../platform/store/store.ts';
import { parseAddressList } from './address-list.ts';
import type { Nodes } from './balances.ts';
import { type FoundContract, findContracts } from './contracts.ts';
import type { Gate, GateSummary } from './gate.ts';
import type { Gates } from './gates.ts';
import { type LastRound, readLastRound } from './rechecks/last-round.ts';
import { describeGate, describeRule } from './wording.ts';

const match = z.enum(['any', 'all']);
const verdict = z.boolean().nullable().describe('Null where a chain could not be read.');

export const gateSummarySchema = z.object({
  group: z.string(),
  match,
  source: z.literal('settings').optional().describe('Present on a gate that is declared there, and so read-only.'),
  rules: z.array(
    z.object({
      type: z.string(),
      needs: z.string().describe('The rule in words.'),
      count: z.int().optional().describe('How many addresses a list has.'),
    }),
  ),
});
export type GateView = z.output<typeof gateSummarySchema>;

export const gateTestSchema = z.object({
  group: z.string(),
  wallet: z.string(),
  match,
  earned: verdict,
  rules: z.array(z.object({ needs: z.string(), met: verdict, found: z.string() })),
});

export interface Dependencies extends Nodes {
  store: Store;
  gates: Gates;
  wallets: Wallets;
}

export class GateOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  async list(): Promise<GateView[]> {
    return (await this.deps.gates.list()).map(viewOf);
  }

  /** A whole gate with its lists, in the form that `set` takes. */
  async get(group: string): Promise<Gate> {
    const gate = await this.deps.gates.find(group);
    if (!gate) throw new SsoError('not_found', `The group ${group} has no rules.`);
    return gate;
  }

  /** Takes `gateSchema`. Adds a gate, or replaces the one for the same group. */
  async set(input: unknown): Promise<GateView> {
    const gate = await this.deps.gates.set(input);
    await this.caller.record('gate-set', { detail: `${gate.group}: ${describeGate(gate)}` });
    return viewOf(gate);
  }

  async remove(group: string): Promise<void> {
    await this.deps.gates.remove(group);
    await this.caller.record('gate-removed', { detail: group });
  }

  /** Throws for a gate that is declared in the settings. */
  checkEditable(group: string): void {
    this.deps.gates.checkEditable(group);
  }

  test(group: string, address: string): Promise<z.output<typeof gateTestSchema>> {
    return this.deps.gates.test(group, address);
  }

  /** Takes `gateSchema`, and saves nothing. */
  testDraft(input: unknown, address: string): Promise<z.output<typeof gateTestSchema>> {
    return this.deps.gates.testDraft(input, address);
  }

  lastRecheck(): Promise<LastRound | undefined> {
    return readLastRound(this.deps.store);
  }

  findContracts(address: string): Promise<FoundContract[]> {
    return findContracts(address, this.deps);
  }

  /** The `addresses` of a rule, from a list as people paste or export it. */
  readAddresses(text: string): Promise<string[]> {
    return parseAddressList(text, this.deps.wallets);
  }
}

function viewOf({ group, match, source, rules }: GateSummary): GateView {
  return {
    group,
    match,
    source,
    rules: rules.map((rule) => ({
      type: rule.type,
      needs: describeRule(rule, group),
      count: rule.type === 'addresses' ? rule.count : undefined,
    })),
  };
}
