import { type Field, readFields, writeFields } from '../../admin/console/forms.ts';
import { SsoError } from '../../lib/errors.ts';
import { RULE_KINDS } from './console-fields.ts';
import type { FoundContract } from './contracts.ts';
import type { Gate, Rule } from './gate.ts';
import type { GateOperations } from './operations.ts';

/** A longer list would make the page slow, so it stays on the server unless another is pasted. */
const MOST_ADDRESSES_SHOWN = 2000;

/** A rule as it stands in the form, where its fields are named `rules.<index>.<field>`. */
export interface Draft {
  type: Rule['type'];
  values: URLSearchParams;
}

export function draftsOfGate({ rules }: Gate): Draft[] {
  return rules.map((rule, index) => ({
    type: rule.type,
    values:
      rule.type === 'addresses' && rule.addresses.length > MOST_ADDRESSES_SHOWN
        ? new URLSearchParams({ keeps: String(index), count: String(rule.addresses.length) })
        : writeFields(rule, RULE_KINDS[rule.type].fields),
  }));
}

export function draftsOfForm(form: URLSearchParams): Draft[] {
  const drafts: Draft[] = [];
  while (form.has(`rules.${drafts.length}.type`)) {
    const prefix = `rules.${drafts.length}.`;
    const own = [...form].filter(([name]) => name.startsWith(prefix));
    const values = new URLSearchParams(
      own.map(([name, value]): [string, string] => [name.slice(prefix.length), value]),
    );
    drafts.push({ ...newDraft(values.get('type')), values });
  }
  return drafts;
}

export function newDraft(type: string | null): Draft {
  if (!isRuleType(type)) throw new SsoError('invalid_request', 'Choose a kind of rule from the list.');
  return { type, values: new URLSearchParams(type === 'call' ? { args: '$wallet' } : {}) };
}

export function draftOfContract(found: FoundContract): Draft {
  const { type, values } = newDraft(found.type);
  return { type, values: new URLSearchParams([...values, ...writeFields(found, RULE_KINDS[type].fields)]) };
}

/** What the view draws for each rule, and what those fields hold. */
export function layOut(drafts: Draft[], chains: Record<string, string>) {
  const rules = drafts.map(({ type, values }, index) => {
    const prefix = `rules.${index}.`;
    const fields = RULE_KINDS[type].fields.map(
      (field): Field => ({ ...field, name: prefix + field.name, ...(field.name === 'chainId' && { choices: chains }) }),
    );
    const kept = values.has('keeps') ? { keeps: values.get('keeps'), count: Number(values.get('count')) } : undefined;
    return { type, title: RULE_KINDS[type].title, prefix, fields, kept };
  });
  const entries = drafts.flatMap(({ values }, index) =>
    [...values].map(([name, value]): [string, string] => [`rules.${index}.${name}`, value]),
  );
  return { rules, entries };
}

/** The rule that a draft stands for, as `gateSchema` takes it. */
export async function ruleOf({ type, values }: Draft, group: string, gates: GateOperations): Promise<unknown> {
  if (type !== 'addresses') return { type, ...readFields(values, RULE_KINDS[type].fields) };
  const pasted = values.get('addresses') ?? '';
  if (pasted.trim() || !values.has('keeps')) return { type, addresses: await gates.readAddresses(pasted) };
  const kept = (await gates.get(group)).rules[Number(values.get('keeps'))];
  if (kept?.type === 'addresses' && kept.addresses.length === Number(values.get('count'))) return kept;
  throw new SsoError('conflict', 'Someone has changed this list since the page was opened. Open the page again.');
}

function isRuleType(type: string | null): type is Rule['type'] {
  return type !== null && Object.hasOwn(RULE_KINDS, type);
}
