import type { AdminConsole } from '../../admin/console/console.ts';
import { type Field, linesOf, namesIn } from '../../admin/console/forms.ts';
import type { Show } from '../../admin/console/router.ts';
import type { Resource } from '../../domain/clients/resources.ts';
import type { Dependencies } from './operations.ts';
import { ResourceOperations } from './operations.ts';

const NAVIGATION = { path: '/admin/apis', label: 'APIs', icon: 'm8 7-5 5 5 5M16 7l5 5-5 5M13.5 5l-3 14' };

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
    hint: 'One on each line. To limit a scope to some groups, name them after it: write = editors, owners',
    required: true,
  },
];

const showResources: Show<ResourceOperations> = async ({ operations, query }) => {
  const resources = await operations.list();
  const edited = resources.find(({ audience, source }) => !source && audience === query.get('edit'));
  return {
    view: 'resources/page',
    title: 'APIs',
    lead: "Services that accept this provider's access tokens. An app can get tokens only for the APIs that are listed in its options.",
    values: new URLSearchParams(edited && { audience: edited.audience, scopes: textOf(edited) }),
    fields: FIELDS,
    resources,
    edited,
  };
};

export function addPages(adminConsole: AdminConsole<Dependencies>): void {
  const router = adminConsole.section(NAVIGATION, ResourceOperations);
  router.page('/admin/apis', showResources);

  router.action('/admin/apis', showResources, async ({ operations, form }) => {
    const scopes = linesOf(form.get('scopes') ?? '').map(scopeOf);
    await operations.set({ audience: form.get('audience')?.trim(), scopes });
    return { path: '/admin/apis', notice: 'The API is saved.' };
  });

  router.action('/admin/apis/remove', showResources, async ({ operations, form }) => {
    await operations.remove(form.get('removed') ?? '');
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
