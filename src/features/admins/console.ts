import type { AdminConsole } from '../../admin/console/console.ts';
import { type Field, readFields } from '../../admin/console/forms.ts';
import type { Show } from '../../admin/console/router.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Dependencies } from './operations.ts';
import { AdminOperations } from './operations.ts';

const NAVIGATION = {
  path: '/admin/access',
  label: 'Admins and tokens',
  icon: 'M12 3 4.5 6v6c0 4.5 3 7.5 7.5 9 4.5-1.5 7.5-4.5 7.5-9V6zM9 12l2 2 4-4',
};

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
export function addPages(
  adminConsole: AdminConsole<Dependencies>,
  { settings }: { settings: { registration: { enabled: boolean } } },
): void {
  const router = adminConsole.section(NAVIGATION, AdminOperations);
  const showAccess: Show<AdminOperations> = async ({ operations }) => ({
    view: 'admins/page',
    title: 'Admins and tokens',
    lead: 'Who and what may change things here.',
    admins: await operations.list(),
    tokens: await operations.tokens.list(),
    fields: TOKEN_FIELDS.filter(({ name }) => name !== 'kind' || settings.registration.enabled),
  });

  router.page(PATH, showAccess);

  router.action(`${PATH}/admins`, showAccess, async ({ operations, form }) => {
    const { id } = await operations.add({ address: form.get('address') });
    return { path: PATH, notice: `${id} is an admin.` };
  });

  router.action(`${PATH}/admins/:id/remove`, showAccess, async ({ operations, id }) => {
    if ((await operations.list()).length === 1) {
      throw new SsoError('conflict', 'This is the only admin. Add another first, or nobody could open the console.');
    }
    await operations.remove(id);
    return { path: PATH, notice: 'The admin is removed. Their session and the tokens that they made have ended.' };
  });

  router.action(`${PATH}/tokens`, showAccess, async ({ operations, form }) => {
    const { name, token } = await operations.tokens.create(readFields(form, TOKEN_FIELDS));
    return { path: PATH, notice: `The token ${name} is made.`, secret: token };
  });

  router.action(`${PATH}/tokens/:id/revoke`, showAccess, async ({ operations, id }) => {
    const { name } = await operations.tokens.revoke(id);
    return { path: PATH, notice: `The token ${name} is revoked.` };
  });
}
