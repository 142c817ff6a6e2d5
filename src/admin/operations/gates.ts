import * as z from 'zod';
import { SsoError } from '../../errors.ts';
import { parseAddressList } from '../../gating/address-list.ts';
import type { Gate, GateSummary } from '../../gating/gate.ts';
import { describeGate, describeRule } from '../../gating/wording.ts';
import type { OperationServices, RecordChange } from './context.ts';

const match = z.enum(['any', 'all']);
const verdict = z.boolean().nullable().describe('Null where a chain could not be read.');

export const gateSummarySchema = z.object({
  group: z.string(),
  match,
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

export class GateOperations {
  constructor(
    private readonly services: OperationServices,
    private readonly record: RecordChange,
  ) {}

  async list(): Promise<GateView[]> {
    return (await this.services.gates.list()).map(viewOf);
  }

  /** A whole gate with its lists, in the form that `set` takes. */
  async get(group: string): Promise<Gate> {
    const gate = await this.services.gates.find(group);
    if (!gate) throw new SsoError('not_found', `The group ${group} has no rules.`);
    return gate;
  }

  /** Takes `gateSchema`. Adds a gate, or replaces the one for the same group. */
  async set(input: unknown): Promise<GateView> {
    const gate = await this.services.gates.set(input);
    await this.record('gate-set', { detail: `${gate.group}: ${describeGate(gate)}` });
    return viewOf(gate);
  }

  async remove(group: string): Promise<void> {
    await this.services.gates.remove(group);
    await this.record('gate-removed', { detail: group });
  }

  test(group: string, address: string): Promise<z.output<typeof gateTestSchema>> {
    return this.services.gates.test(group, address);
  }

  /** The `addresses` of a rule, from a list as people paste or export it. */
  readAddresses(text: string): Promise<string[]> {
    return parseAddressList(text, this.services.wallets);
  }
}

function viewOf({ group, match, rules }: GateSummary): GateView {
  return {
    group,
    match,
    rules: rules.map((rule) => ({
      type: rule.type,
      needs: describeRule(rule, group),
      count: rule.type === 'addresses' ? rule.count : undefined,
    })),
  };
}
