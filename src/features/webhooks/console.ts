import type { AdminConsole } from '../../admin/console/console.ts';
import { type Field, filledIn, readFields, writeFields } from '../../admin/console/forms.ts';
import type { Show } from '../../admin/console/router.ts';
import { EVENT_TYPES } from '../../domain/clients/webhooks/webhook.ts';
import { SsoError } from '../../lib/errors.ts';
import { type Dependencies, WebhookOperations } from './operations.ts';

const PATH = '/admin/webhooks';
const NAVIGATION = { path: PATH, label: 'Webhooks', icon: 'M13 3 5 14h6l-1 7 8-11h-6z' };
const PAGE_SIZE = 20;

const FIELDS: Field[] = [
  {
    name: 'url',
    label: 'URL',
    placeholder: 'https://app.example.com/hooks',
    hint: 'A host on your own network must be in the setting privateOrigins.',
    required: true,
  },
  {
    name: 'events',
    label: 'Events',
    control: 'several',
    choices: Object.fromEntries(EVENT_TYPES.map((type) => [type, type])),
  },
];

const KEEP_OLD: Field = {
  name: 'keepOldSeconds',
  label: 'The old one stops',
  control: 'select',
  choices: { 0: 'At once', 3600: 'In an hour', 86400: 'In a day', 604800: 'In a week' },
};

const pathOf = (id: string) => `${PATH}/${encodeURIComponent(id)}`;

const showList: Show<WebhookOperations> = async ({ operations, query }) => {
  const { clientId } = filledIn(query, ['clientId']);
  const [webhooks, backlogs, names] = await Promise.all([
    operations.list({ clientId }),
    operations.backlogs(),
    operations.clientNames(),
  ]);
  const audience: Field = {
    name: 'clientId',
    label: 'It is told of',
    control: 'select',
    choices: {
      '': 'Every account',
      ...Object.fromEntries([...names].map(([id, name]) => [id, `The users of ${name}`])),
    },
    hint: "An app's webhook learns no more than the app may. Keep those for every account to your own systems.",
  };
  const fields = [...FIELDS, audience];
  return {
    view: 'webhooks/list',
    title: clientId ? `Webhooks of ${names.get(clientId)}` : 'Webhooks',
    lead: 'Servers that are told when an account is created, disabled or deleted, or its wallets, email or groups change.',
    parent: clientId && 'Webhooks',
    values: writeFields({ clientId, events: EVENT_TYPES }, fields),
    fields,
    webhooks,
    backlogs,
    names,
  };
};

const showWebhook: Show<WebhookOperations> = async ({ operations, id, query }) => {
  const webhook = await operations.get(id);
  const [deliveries, backlogs, names] = await Promise.all([
    operations.deliveries(id, { ...filledIn(query, ['state', 'cursor']), limit: PAGE_SIZE }),
    operations.backlogs(),
    operations.clientNames(),
  ]);
  return {
    view: 'webhooks/webhook',
    title: new URL(webhook.url).host,
    parent: 'Webhooks',
    path: pathOf(id),
    values: writeFields({ url: webhook.url, events: webhook.events ?? EVENT_TYPES, keepOldSeconds: 86_400 }, [
      ...FIELDS,
      KEEP_OLD,
    ]),
    fields: FIELDS,
    keepOld: KEEP_OLD,
    webhook,
    clientName: names.get(webhook.clientId ?? ''),
    backlog: backlogs.get(id),
    ...deliveries,
  };
};

export function addPages(adminConsole: AdminConsole<Dependencies>): void {
  const router = adminConsole.section(NAVIGATION, WebhookOperations);
  router.page(PATH, showList);
  router.page(`${PATH}/:id`, showWebhook);

  router.action(PATH, showList, async ({ operations, form }) => {
    const { id, secret } = await operations.create({ ...optionsIn(form), ...filledIn(form, ['clientId']) });
    return { path: pathOf(id), notice: 'The webhook is added. Give the receiver its secret, and send a test.', secret };
  });

  router.action(`${PATH}/:id/options`, showWebhook, async ({ operations, id, form }) => {
    const { url, events = null } = optionsIn(form);
    await operations.update(id, { url, events });
    return { path: pathOf(id), notice: 'Saved. The changes apply from now on.' };
  });

  router.action(`${PATH}/:id/test`, showWebhook, async ({ operations, id }) => {
    const { status, lastError } = await operations.test(id);
    if (lastError) throw new SsoError('conflict', `The test did not arrive. ${lastError}`);
    return { path: pathOf(id), notice: `The test arrived. The receiver answered ${status}.` };
  });

  router.action(`${PATH}/:id/resend`, showWebhook, async ({ operations, id, form }) => {
    const { count } = await operations.resend(id, filledIn(form, ['deliveryId']));
    return { path: pathOf(id), notice: `Sending ${count === 1 ? '1 delivery' : `${count} deliveries`} again.` };
  });

  router.action(`${PATH}/:id/rotate-secret`, showWebhook, async ({ operations, id, form }) => {
    const { secret } = await operations.rotateSecret(id, { keepOldSeconds: Number(form.get('keepOldSeconds')) });
    return { path: pathOf(id), notice: 'The webhook has a new secret.', secret };
  });

  router.action(`${PATH}/:id/remove`, showWebhook, async ({ operations, id }) => {
    await operations.remove(id);
    return { path: PATH, notice: 'The webhook is removed.' };
  });
}

/** With every box ticked it gets all events, also those that a later release adds. */
function optionsIn(form: URLSearchParams): { url: unknown; events?: unknown } {
  const { url = '', events } = readFields(form, FIELDS);
  return EVENT_TYPES.every((type) => form.getAll('events').includes(type)) ? { url } : { url, events };
}
