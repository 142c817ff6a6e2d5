import type { AdminConsole } from '../../admin/console/console.ts';
import type { Field } from '../../admin/console/forms.ts';
import { type Act, type PageRequest, type Show, tried } from '../../admin/console/router.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import { SsoError } from '../../lib/errors.ts';
import { RULE_KINDS } from './console-fields.ts';
import { type Draft, draftsOfForm, draftsOfGate, layOut, newDraft, ruleOf } from './console-form.ts';
import { MAX_LIST_BYTES } from './list-size.ts';
import type { Dependencies } from './operations.ts';
import { GateOperations } from './operations.ts';

const NAVIGATION = { path: '/admin/groups', label: 'Token gating', icon: 'M7 4h10l4 5.5L12 20 3 9.5zM3 9.5h18' };

const GROUP: Field = { name: 'group', label: 'Group', placeholder: 'holders', required: true };

const pathOf = (group: string) => `/admin/groups/${encodeURIComponent(group)}`;

const showList: Show<GateOperations> = async ({ operations }) => ({
  view: 'gates/list',
  title: 'Token gating',
  lead: "Groups that people earn by what their wallets hold. Put such a group in an app's allowed groups to let only holders sign in.",
  create: { label: 'Add a group', path: '/admin/new-group' },
  gates: await operations.list(),
});

/** One editor serves a new group, whose path has no id, and one that exists. */
export function addPages(adminConsole: AdminConsole<Dependencies>, { chains }: { chains: Chains }): void {
  const router = adminConsole.section(NAVIGATION, GateOperations);
  function editor(
    { id }: PageRequest<GateOperations>,
    head: { group?: string | null; match?: string | null },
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
      values: new URLSearchParams([['group', head.group ?? ''], ['match', head.match ?? 'any'], ...entries]),
      fields: [GROUP, ...rules.flatMap(({ fields }) => fields)],
      rules,
      kinds: Object.fromEntries(Object.entries(RULE_KINDS).map(([type, { title }]) => [type, title])),
    };
  }

  const editorOf = (request: PageRequest<GateOperations>, form: URLSearchParams, drafts = draftsOfForm(form)) =>
    editor(request, { group: form.get('group'), match: form.get('match') }, drafts);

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

  /** The buttons that add and drop a rule send the form too, and get it back with nothing saved. */
  const save: Act<GateOperations> = async (request) => {
    const { operations, id, form } = request;
    const drafts = draftsOfForm(form);
    if (form.has('add')) return editorOf(request, form, [...drafts, newDraft(form.get('kind'))]);
    if (form.has('drop')) return editorOf(request, form, drafts.toSpliced(Number(form.get('drop')), 1));

    const group = id || (form.get('group') ?? '').trim();
    if (!id && (await operations.list()).some((gate) => gate.group === group)) {
      throw new SsoError('conflict', 'group: This group has rules already. Edit those, or choose another name.');
    }
    const rules = await Promise.all(drafts.map((draft) => ruleOf(draft, group, operations)));
    await operations.set({ group, match: form.get('match'), rules });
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
