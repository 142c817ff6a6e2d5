import type { AdminConsole } from '../../admin/console/console.ts';
import type { Field } from '../../admin/console/forms.ts';
import { type Act, type PageRequest, type Show, tried } from '../../admin/console/router.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import { SsoError } from '../../lib/errors.ts';
import { RULE_KINDS } from './console-fields.ts';
import { type Draft, draftOfContract, draftsOfForm, draftsOfGate, layOut, newDraft, ruleOf } from './console-form.ts';
import { MAX_LIST_BYTES } from './list-size.ts';
import type { Dependencies } from './operations.ts';
import { GateOperations } from './operations.ts';
import { describeRound } from './rechecks/last-round.ts';
import { describeContract } from './wording.ts';

const NAVIGATION = { path: '/admin/groups', label: 'Token gating', icon: 'M7 4h10l4 5.5L12 20 3 9.5zM3 9.5h18' };

const GROUP: Field = { name: 'group', label: 'Group', placeholder: 'holders', required: true };

/** The editor's fields that belong to no rule. */
const HEAD_FIELDS = ['group', 'match', 'pasted', 'address'] as const;

const pathOf = (group: string) => `/admin/groups/${encodeURIComponent(group)}`;

const showList: Show<GateOperations> = async ({ operations }) => ({
  view: 'gates/list',
  title: 'Token gating',
  lead: "Groups that people earn by what their wallets hold. Put such a group in an app's allowed groups to let only holders sign in.",
  create: { label: 'Add a group', path: '/admin/new-group' },
  gates: await operations.list(),
  recheck: await operations.lastRecheck().then((round) => round && { ...round, words: describeRound(round) }),
});

/** One editor serves a new group, whose path has no id, and one that exists. */
export function addPages(adminConsole: AdminConsole<Dependencies>, { chains }: { chains: Chains }): void {
  const router = adminConsole.section(NAVIGATION, GateOperations);
  function editor(
    { id }: PageRequest<GateOperations>,
    head: Partial<Record<(typeof HEAD_FIELDS)[number], string | null>>,
    drafts: Draft[],
  ) {
    const chainNames = Object.fromEntries(chains.list().map((chain) => [chain.id, chain.name]));
    const { rules, entries } = layOut(drafts, chainNames);
    return {
      view: 'gates/gate',
      title: id || 'Add a group',
      section: '/admin/groups',
      parent: 'Token gating',
      path: id ? pathOf(id) : '/admin/new-group',
      groupField: id ? undefined : GROUP,
      values: new URLSearchParams([
        ...HEAD_FIELDS.map((name): [string, string] => [name, head[name] ?? '']),
        ...entries,
      ]),
      fields: [GROUP, ...rules.flatMap(({ fields }) => fields)],
      rules,
      kinds: Object.fromEntries(Object.entries(RULE_KINDS).map(([type, { title }]) => [type, title])),
    };
  }

  const editorOf = (request: PageRequest<GateOperations>, form: URLSearchParams, drafts = draftsOfForm(form)) =>
    editor(request, Object.fromEntries(HEAD_FIELDS.map((name) => [name, form.get(name)])), drafts);

  const showEditor: Show<GateOperations> = async (request) => {
    const { operations, id, query, form } = request;
    if (form) return editorOf(request, form);
    if (!id) return editor(request, {}, []);
    const gate = await operations.get(id);
    const declared = (await operations.list()).find(({ group, source }) => group === id && source);
    const view = { ...editor(request, gate, declared ? [] : draftsOfGate(gate)), declared };
    const address = query.get('address');
    if (!address) return view;
    view.values.set('address', address);
    return { ...view, test: await tried(operations.test(id, address)) };
  };

  /** The buttons that add, drop and test rules send the form too, and get it back with nothing saved. */
  const save: Act<GateOperations> = async (request) => {
    const { operations, id, form } = request;
    const drafts = draftsOfForm(form);
    if (form.has('add')) return editorOf(request, form, [...drafts, newDraft(form.get('kind'))]);
    if (form.has('drop')) return editorOf(request, form, drafts.toSpliced(Number(form.get('drop')), 1));
    if (form.has('find')) {
      const { found = [], problem } = await tried(operations.findContracts(form.get('pasted') ?? ''));
      if (!problem) form.delete('pasted');
      const view = editorOf(request, form, [...drafts, ...found.map(draftOfContract)]);
      return { ...view, lookUp: { problem, found: found.map(describeContract), from: drafts.length } };
    }

    const group = id || (form.get('group') ?? '').trim();
    const written = async (name: string) => ({
      group: name,
      match: form.get('match'),
      rules: await Promise.all(drafts.map((draft) => ruleOf(draft, name, operations))),
    });
    if (form.has('test')) {
      const testing = written(group || 'this group').then((gate) =>
        operations.testDraft(gate, form.get('address') ?? ''),
      );
      return { ...editorOf(request, form), test: await tried(testing) };
    }
    if (!id && (await operations.list()).some((gate) => gate.group === group)) {
      throw new SsoError('conflict', 'group: This group has rules already. Edit those, or choose another name.');
    }
    await operations.set(await written(group));
    return { path: pathOf(group), notice: 'The rules are saved.' };
  };

  router.page('/admin/groups', showList);
  for (const path of ['/admin/new-group', '/admin/groups/:id']) {
    router.page(path, showEditor);
    router.action(path, showEditor, save, { maxBytes: MAX_LIST_BYTES });
  }

  router.action('/admin/groups/:id/remove', showList, async ({ operations, id }) => {
    await operations.remove(id);
    return { path: '/admin/groups', notice: 'The rules are removed, so nobody earns that group any more.' };
  });
}
