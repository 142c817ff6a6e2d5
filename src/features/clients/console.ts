import { isDeepStrictEqual } from 'node:util';
import type { AdminConsole } from '../../admin/console/console.ts';
import { filledIn, readFields, writeFields } from '../../admin/console/forms.ts';
import { type Show, tried } from '../../admin/console/router.ts';
import type { PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import { PRESETS } from '../../domain/clients/presets/index.ts';
import { KINDS } from '../../domain/clients/presets/preset.ts';
import { getsIdTokens } from '../../domain/clients/rules.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { NEW_CLIENT_FIELDS, OPTION_FIELDS, optionGroupsFor } from './console-fields.ts';
import type { Dependencies } from './operations.ts';
import { ClientOperations } from './operations.ts';
import { htmlOfNote } from './preset-notes.ts';
import type { ClientView } from './schemas.ts';

const NAVIGATION = { path: '/admin/apps', label: 'Apps', icon: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z' };

const PAGE_SIZE = 50;

const pathOf = (id: string) => `/admin/apps/${encodeURIComponent(id)}`;

const showList: Show<ClientOperations> = async ({ operations, query }) => {
  const search = query.get('search')?.trim().toLowerCase() ?? '';
  const matches = ({ id, name, redirectUris, origins }: ClientView) =>
    [id, name, ...redirectUris, ...origins].some((text) => text.toLowerCase().includes(search));
  const clients = (await operations.list()).filter(matches);
  const start = Math.max(0, Number(query.get('cursor')) || 0);
  const end = start + PAGE_SIZE;
  return {
    view: 'clients/list',
    title: 'Apps',
    lead: 'The sites and programs that people sign in to.',
    create: { label: 'Register an app', path: '/admin/new-app' },
    values: query,
    clients: clients.slice(start, end),
    next: end < clients.length ? end : undefined,
    presets: PRESETS,
  };
};

const showNew: Show<ClientOperations> = () => ({
  view: 'clients/new',
  title: 'Register an app',
  section: '/admin/apps',
  parent: 'Apps',
  values: new URLSearchParams({ preset: 'generic' }),
  fields: Object.values(NEW_CLIENT_FIELDS),
  named: NEW_CLIENT_FIELDS,
  kinds: KINDS,
  presets: PRESETS,
});

const heading = (client: ClientView) => ({
  title: client.name,
  parent: 'Apps',
  disabled: client.disabled,
  path: pathOf(client.id),
  client,
});

const showClient: Show<ClientOperations> = async ({ operations, id, query, flash }) => {
  const { client, issuer, settings } = await operations.setup(id);
  const [preview, failures] = await Promise.all([
    tried(operations.previewClaims(id, filledIn(query, ['person', 'scope']))),
    operations.recentRefusals(id),
  ]);
  return {
    view: 'clients/client',
    ...heading(client),
    values: query,
    issuer,
    preset: PRESETS[client.preset].title,
    snippets: flash?.snippets ?? settings,
    notes: PRESETS[client.preset].notes?.map(htmlOfNote) ?? [],
    preview,
    hasPreview: client.source !== 'unverified' && (getsIdTokens(client) || client.forwardAuth),
    failures,
  };
};

/** People guess `/admin/apps/new`. But `new` is a valid id, and an app that has it keeps its page. */
const showClientOrNew: Show<ClientOperations> = async (request) => {
  const isForm = request.id === 'new' && !(await request.operations.list()).some(({ id }) => id === 'new');
  return (isForm ? showNew : showClient)(request);
};

export function addPages(
  adminConsole: AdminConsole<Dependencies>,
  { settings }: { settings: Settings & PasskeySettings },
): void {
  const showOptions: Show<ClientOperations> = async ({ operations, id, form }) => {
    const client = await operations.get(id);
    const warning = form && (await operations.warningFor(id, { anonymous: form.getAll('anonymous').includes('on') }));
    const values = writeFields(client, OPTION_FIELDS);
    return {
      view: 'clients/options',
      ...heading(client),
      values,
      fields: OPTION_FIELDS,
      groups: optionGroupsFor(client, settings),
      warning,
    };
  };

  const router = adminConsole.section(NAVIGATION, ClientOperations);
  router.page('/admin/apps', showList);
  router.page('/admin/new-app', showNew);
  router.page('/admin/apps/:id', showClientOrNew);
  router.page('/admin/apps/:id/options', showOptions);

  router.action('/admin/new-app', showNew, async ({ operations, form }) => {
    // A box that is not ticked leaves the choice to the preset.
    const chosen = Object.entries(readFields(form, Object.values(NEW_CLIENT_FIELDS))).filter(([, value]) => value);
    const { client, secret, settings: snippets } = await operations.create(Object.fromEntries(chosen));
    return { path: pathOf(client.id), notice: `${client.name} is registered.`, secret, snippets };
  });

  router.action('/admin/apps/:id/options', showOptions, async ({ operations, id, form }) => {
    const stored: Record<string, unknown> = await operations.get(id);
    // An empty list shows as an empty field too, and `contractChains: []` accepts no chain where none set accepts all.
    const changes = Object.entries(readFields(form, OPTION_FIELDS))
      .filter(([name, value]) => value !== undefined || !isDeepStrictEqual(stored[name], []))
      .map(([name, value]) => [name, value ?? null]);
    await operations.update(id, {
      ...Object.fromEntries(changes),
      confirmNewUsers: form.getAll('confirmNewUsers').includes('on'),
    });
    return { path: `${pathOf(id)}/options`, notice: 'Saved. The changes apply from now on.' };
  });

  router.action('/admin/apps/:id/rotate-secret', showClient, async ({ operations, id, form }) => {
    const keepOldSeconds = Number(form.get('keepOldSeconds'));
    const { secret, settings: snippets } = await operations.rotateSecret(id, { keepOldSeconds });
    const notice = `The app has a new secret. The old one ${keepOldSeconds ? 'works until the time that you chose' : 'no longer works'}.`;
    return { path: pathOf(id), notice, secret, snippets };
  });

  router.action('/admin/apps/:id/disable', showClient, async ({ operations, id }) => {
    await operations.update(id, { disabled: true });
    return { path: pathOf(id), notice: 'The app is disabled. Its sign-ins and tokens are refused.' };
  });

  router.action('/admin/apps/:id/enable', showClient, async ({ operations, id }) => {
    await operations.update(id, { disabled: false });
    return { path: pathOf(id), notice: 'The app is enabled.' };
  });

  router.action('/admin/apps/:id/remove', showClient, async ({ operations, id }) => {
    await operations.remove(id);
    return { path: '/admin/apps', notice: 'The app is removed, and its tokens are revoked.' };
  });
}
