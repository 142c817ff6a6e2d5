import { PRESETS } from '../../clients/presets/index.ts';
import type { App } from '../operations/app-schemas.ts';
import { NEW_APP_FIELDS, OPTION_FIELDS, OPTION_GROUPS } from './app-fields.ts';
import { type Desk, type Show, tried } from './desk.ts';
import { filledIn, readFields, writeFields } from './forms.ts';

const PAGE_SIZE = 50;

const pathOf = (id: string) => `/admin/apps/${encodeURIComponent(id)}`;

const showList: Show = async ({ operations, query }) => {
  const search = query.get('search')?.trim().toLowerCase() ?? '';
  const matches = ({ id, name, redirectUris }: App) =>
    [id, name, ...redirectUris].some((text) => text.toLowerCase().includes(search));
  const apps = (await operations.apps.list()).filter(matches);
  const start = Math.max(0, Number(query.get('cursor')) || 0);
  const end = start + PAGE_SIZE;
  return {
    view: 'apps',
    title: 'Apps',
    lead: 'The sites and programs that people sign in to.',
    create: { label: 'Register an app', path: '/admin/new-app' },
    values: query,
    apps: apps.slice(start, end),
    next: end < apps.length ? end : undefined,
    presets: PRESETS,
  };
};

const showNew: Show = () => ({
  view: 'app-new',
  title: 'Register an app',
  section: '/admin/apps',
  parent: 'Apps',
  values: new URLSearchParams({ preset: 'generic' }),
  fields: Object.values(NEW_APP_FIELDS),
  named: NEW_APP_FIELDS,
  presets: PRESETS,
});

const heading = (app: App) => ({ title: app.name, parent: 'Apps', disabled: app.disabled, path: pathOf(app.id), app });

const showApp: Show = async ({ operations, id, query, outcome }) => {
  const { app, issuer, settings } = await operations.apps.setup(id);
  const [preview, failures] = await Promise.all([
    tried(operations.apps.previewClaims(id, filledIn(query, ['person']))),
    operations.audit.recentRefusals(id),
  ]);
  return {
    view: 'app',
    ...heading(app),
    values: query,
    issuer,
    library: PRESETS[app.preset].title,
    snippets: outcome?.snippets ?? settings,
    preview,
    failures,
  };
};

const showOptions: Show = async ({ operations, id }) => {
  const app = await operations.apps.get(id);
  const values = writeFields(app, OPTION_FIELDS);
  return { view: 'app-options', ...heading(app), values, fields: OPTION_FIELDS, groups: OPTION_GROUPS };
};

export function appPages(desk: Desk): void {
  desk.page('/admin/apps', showList);
  desk.page('/admin/new-app', showNew);
  desk.page('/admin/apps/:id', showApp);
  desk.page('/admin/apps/:id/options', showOptions);

  desk.action('/admin/new-app', showNew, async ({ operations, form }) => {
    // A box that is not ticked leaves the choice to the preset.
    const chosen = Object.entries(readFields(form, Object.values(NEW_APP_FIELDS))).filter(([, value]) => value);
    const { app, secret, settings } = await operations.apps.create(Object.fromEntries(chosen));
    return { path: pathOf(app.id), notice: `${app.name} is registered.`, secret, snippets: settings };
  });

  desk.action('/admin/apps/:id/options', showOptions, async ({ operations, id, form }) => {
    const changes = Object.entries(readFields(form, OPTION_FIELDS)).map(([name, value]) => [name, value ?? null]);
    await operations.apps.update(id, Object.fromEntries(changes));
    return { path: `${pathOf(id)}/options`, notice: 'Saved. The changes apply from now on.' };
  });

  desk.action('/admin/apps/:id/rotate-secret', showApp, async ({ operations, id, form }) => {
    const keepOldSeconds = Number(form.get('keepOldSeconds'));
    const { secret, settings } = await operations.apps.rotateSecret(id, { keepOldSeconds });
    const notice = `The app has a new secret. The old one ${keepOldSeconds ? 'works for a while yet' : 'no longer works'}.`;
    return { path: pathOf(id), notice, secret, snippets: settings };
  });

  desk.action('/admin/apps/:id/disable', showApp, async ({ operations, id }) => {
    await operations.apps.update(id, { disabled: true });
    return { path: pathOf(id), notice: 'The app is disabled. Its sign-ins and tokens are refused.' };
  });

  desk.action('/admin/apps/:id/enable', showApp, async ({ operations, id }) => {
    await operations.apps.update(id, { disabled: false });
    return { path: pathOf(id), notice: 'The app is enabled.' };
  });

  desk.action('/admin/apps/:id/remove', showApp, async ({ operations, id }) => {
    await operations.apps.remove(id);
    return { path: '/admin/apps', notice: 'The app is removed, and its tokens are revoked.' };
  });
}
