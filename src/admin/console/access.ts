import type { Core } from '../../core.ts';
import { SsoError } from '../../errors.ts';
import type { Desk, Show } from './desk.ts';
import { type Field, readFields } from './forms.ts';

const PATH = '/admin/access';

const TOKEN_FIELDS: Field[] = [
  { name: 'name', label: 'Name', placeholder: 'Deploy script', required: true },
  {
    name: 'kind',
    label: 'For',
    control: 'select',
    choices: { api: 'The admin API', registration: 'Registering apps' },
  },
  { name: 'expiresInDays', label: 'Days until it expires', control: 'number', placeholder: 'Never' },
];

/** The admins, and the tokens that act for them. */
export function accessPages(desk: Desk, { settings }: Core): void {
  const showAccess: Show = async ({ operations }) => ({
    view: 'access',
    title: 'Admins and tokens',
    lead: 'Who and what may change things here.',
    admins: await operations.admins.list(),
    tokens: await operations.tokens.list(),
    fields: TOKEN_FIELDS,
    registrationEnabled: settings.registration.enabled,
  });

  desk.page(PATH, showAccess);

  desk.action(`${PATH}/admins`, showAccess, async ({ operations, form }) => {
    const { id } = await operations.admins.add({ address: form.get('address') });
    return { path: PATH, notice: `${id} is an admin.` };
  });

  desk.action(`${PATH}/admins/:id/remove`, showAccess, async ({ operations, id }) => {
    if ((await operations.admins.list()).length === 1) {
      throw new SsoError('conflict', 'This is the only admin. Add another first, or nobody could open the console.');
    }
    await operations.admins.remove(id);
    return { path: PATH, notice: 'The admin is removed. Their session and the tokens that they made have ended.' };
  });

  desk.action(`${PATH}/tokens`, showAccess, async ({ operations, form }) => {
    const { name, token } = await operations.tokens.create(readFields(form, TOKEN_FIELDS));
    return { path: PATH, notice: `The token ${name} is made.`, secret: token };
  });

  desk.action(`${PATH}/tokens/:id/revoke`, showAccess, async ({ operations, id }) => {
    const { name } = await operations.tokens.revoke(id);
    return { path: PATH, notice: `The token ${name} is revoked.` };
  });
}
