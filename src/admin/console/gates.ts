import type { Core } from '../../core.ts';
import { SsoError } from '../../errors.ts';
import { MAX_LIST_BYTES } from '../list-size.ts';
import { type Act, type Desk, type PageRequest, type Show, tried } from './desk.ts';
import type { Field } from './forms.ts';
import { type Draft, draftsOfForm, draftsOfGate, layOut, newDraft, ruleOf } from './gate-form.ts';
import { RULE_KINDS } from './rule-fields.ts';

const GROUP: Field = { name: 'group', label: 'Group', placeholder: 'holders', required: true };

const pathOf = (group: string) => `/admin/groups/${encodeURIComponent(group)}`;

const showList: Show = async ({ operations }) => ({
  view: 'gates',
  title: 'Token gating',
  lead: "Groups that people earn by what their wallets hold. Put one in an app's allowed groups to open it to holders alone.",
  create: { label: 'Add a group', path: '/admin/new-group' },
  gates: await operations.gates.list(),
});

/** One editor serves a new group, whose path has no id, and one that exists. */
export function gatePages(desk: Desk, core: Core): void {
  function editor({ id }: PageRequest, head: { group?: string | null; match?: string | null }, drafts: Draft[]) {
    const chains = Object.fromEntries(core.chains.list().map((chain) => [chain.id, chain.name]));
    const { rules, entries } = layOut(drafts, chains);
    return {
      view: 'gate',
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

  const editorOf = (request: PageRequest, form: URLSearchParams, drafts = draftsOfForm(form)) =>
    editor(request, { group: form.get('group'), match: form.get('match') }, drafts);

  const showEditor: Show = async (request) => {
    const { operations, id, query, form } = request;
    if (form) return editorOf(request, form);
    if (!id) return editor(request, {}, []);
    const gate = await operations.gates.get(id);
    const view = editor(request, gate, draftsOfGate(gate));
    const address = query.get('address');
    if (!address) return view;
    view.values.set('address', address);
    return { ...view, test: await tried(operations.gates.test(id, address)) };
  };

  /** The buttons that add and drop a rule send the form too, and get it back with nothing saved. */
  const save: Act = async (request) => {
    const { operations, id, form } = request;
    const drafts = draftsOfForm(form);
    if (form.has('add')) return editorOf(request, form, [...drafts, newDraft(form.get('kind'))]);
    if (form.has('drop')) return editorOf(request, form, drafts.toSpliced(Number(form.get('drop')), 1));

    const group = id || (form.get('group') ?? '').trim();
    if (!id && (await operations.gates.list()).some((gate) => gate.group === group)) {
      throw new SsoError('conflict', 'group: This group has rules already. Edit those, or choose another name.');
    }
    const rules = await Promise.all(drafts.map((draft) => ruleOf(draft, group, operations)));
    await operations.gates.set({ group, match: form.get('match'), rules });
    return { path: pathOf(group), notice: 'The rules are saved.' };
  };

  desk.page('/admin/groups', showList);
  for (const path of ['/admin/new-group', '/admin/groups/:id']) {
    desk.page(path, showEditor);
    desk.action(path, showEditor, save, { maxBytes: MAX_LIST_BYTES });
  }

  desk.action('/admin/groups/:id/remove', showList, async ({ operations, id }) => {
    await operations.gates.remove(id);
    return { path: '/admin/groups', notice: 'The rules are removed, so nobody earns that group any more.' };
  });
}
