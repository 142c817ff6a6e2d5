import type { Resource } from '../../clients/resources.ts';
import type { Desk, Show } from './desk.ts';
import { type Field, linesOf, namesIn } from './forms.ts';

const FIELDS: Field[] = [
  {
    name: 'audience',
    label: 'Audience',
    placeholder: 'https://api.example.com',
    hint: 'The aud of its access tokens. Saving an audience that exists replaces its scopes.',
    required: true,
  },
  {
    name: 'scopes',
    label: 'Scopes',
    control: 'lines',
    rows: 4,
    placeholder: 'read',
    hint: 'One on each line. To keep a scope to some groups, name them after it: write = editors, owners',
    required: true,
  },
];

const showApis: Show = async ({ operations, query }) => {
  const resources = await operations.resources.list();
  const edited = resources.find(({ audience }) => audience === query.get('edit'));
  return {
    view: 'apis',
    title: 'APIs',
    lead: "Services that take this provider's access tokens. An app may ask for those that its options list.",
    values: new URLSearchParams(edited && { audience: edited.audience, scopes: textOf(edited) }),
    fields: FIELDS,
    resources,
    edited,
  };
};

export function apiPages(desk: Desk): void {
  desk.page('/admin/apis', showApis);

  desk.action('/admin/apis', showApis, async ({ operations, form }) => {
    const scopes = linesOf(form.get('scopes') ?? '').map(scopeOf);
    await operations.resources.set({ audience: form.get('audience')?.trim(), scopes });
    return { path: '/admin/apis', notice: 'The API is saved.' };
  });

  desk.action('/admin/apis/remove', showApis, async ({ operations, form }) => {
    await operations.resources.remove(form.get('removed') ?? '');
    return { path: '/admin/apis', notice: 'The API is removed.' };
  });
}

function scopeOf(line: string): Resource['scopes'][number] {
  const [name = '', ...groups] = line.split('=');
  return { name: name.trim(), groups: namesIn(groups.join('=')) };
}

function textOf({ scopes }: Resource): string {
  return scopes.map(({ name, groups }) => (groups.length > 0 ? `${name} = ${groups.join(', ')}` : name)).join('\n');
}
