import type { AdminConsole } from '../../admin/console/console.ts';
import { filledIn, namesIn } from '../../admin/console/forms.ts';
import { type Show, tried } from '../../admin/console/router.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { canVerifyEmail } from '../../platform/mail/sources.ts';
import type { Dependencies } from './operations.ts';
import { AccountOperations } from './operations.ts';
import type { AccountView } from './schemas.ts';

const NAVIGATION = {
  path: '/admin/people',
  label: 'People',
  icon: 'M12 12a4 4 0 1 0 0-8 4 4 0 0 0 0 8zM4.5 20c1-3 4-4.5 7.5-4.5s6.5 1.5 7.5 4.5',
};

const pathOf = (sub: string) => `/admin/people/${encodeURIComponent(sub)}`;

const showList: Show<AccountOperations> = async ({ operations, query }) => {
  const { found, problem } = await tried(operations.list(filledIn(query, ['search', 'cursor'])));
  return {
    view: 'accounts/list',
    title: 'People',
    lead: 'Everyone who has signed in, and addresses that an admin has set up in advance.',
    values: query,
    accounts: found?.items ?? [],
    next: found?.next,
    problem,
  };
};

export function addPages(adminConsole: AdminConsole<Dependencies>, { settings }: { settings: Settings }): void {
  const showAccount: Show<AccountOperations> = async ({ operations, id }) => {
    const account = await operations.get(id);
    return {
      view: 'accounts/account',
      title: account.name ?? shortAddress(account.wallets[0]?.address ?? account.sub),
      parent: 'People',
      disabled: account.disabled,
      path: pathOf(account.sub),
      values: new URLSearchParams({ groups: account.groups.join('\n') }),
      account,
      canVerifyEmail: canVerifyEmail(settings),
    };
  };

  const router = adminConsole.section(NAVIGATION, AccountOperations);
  router.page('/admin/people', showList);
  router.page('/admin/people/:id', showAccount);

  router.action('/admin/people', showList, async ({ operations, form }) => {
    const address = form.get('address') ?? '';
    const intent = form.get('intent');
    if (intent === 'enable') {
      await operations.enable(address);
      return { path: '/admin/people', notice: 'The address is not disabled or banned any more.' };
    }
    if (intent === 'disable') {
      return { path: pathOf((await operations.disable(address)).sub), notice: 'The address is disabled.' };
    }
    const add = namesIn(form.get('groups') ?? '');
    if (add.length === 0) throw new SsoError('invalid_request', 'Name at least one group to give.');
    const { sub } = await operations.changeGroups(address, { add });
    return { path: pathOf(sub), notice: 'The groups are given.' };
  });

  router.action('/admin/people/:id/groups', showAccount, async ({ operations, id, form }) => {
    const account = await operations.changeGroups(id, { set: namesIn(form.get('groups') ?? '') });
    return { path: pathIfKept(account), notice: 'The groups are saved.' };
  });

  router.action('/admin/people/:id/sign-out', showAccount, async ({ operations, id }) => {
    const { sub } = await operations.signOut(id);
    return { path: pathOf(sub), notice: 'They are signed out everywhere, and their tokens are revoked.' };
  });

  router.action('/admin/people/:id/disable', showAccount, async ({ operations, id }) => {
    const { sub } = await operations.disable(id);
    return { path: pathOf(sub), notice: 'The account is disabled, and signed out everywhere.' };
  });

  router.action('/admin/people/:id/enable', showAccount, async ({ operations, id }) => {
    return { path: pathIfKept(await operations.enable(id)), notice: 'The account is enabled.' };
  });

  router.action('/admin/people/:id/remove-wallet', showAccount, async ({ operations, id, form }) => {
    const { sub } = await operations.removeWallet(id, form.get('wallet') ?? '');
    return { path: pathOf(sub), notice: 'The wallet is removed, with the sessions and tokens that it began.' };
  });

  router.action('/admin/people/:id/rename-passkey', showAccount, async ({ operations, id, form }) => {
    const { sub } = await operations.renamePasskey(id, form.get('passkey') ?? '', { name: form.get('name') });
    return { path: pathOf(sub), notice: 'The passkey is renamed.' };
  });

  router.action('/admin/people/:id/remove-passkey', showAccount, async ({ operations, id, form }) => {
    const { sub } = await operations.removePasskey(id, form.get('passkey') ?? '');
    return { path: pathOf(sub), notice: 'The passkey is removed, with the sessions and tokens that it began.' };
  });

  router.action('/admin/people/:id/delete', showAccount, async ({ operations, id }) => {
    await operations.delete(id);
    return { path: '/admin/people', notice: 'The account and its personal data are deleted.' };
  });
}

/** An address that never signed in has an account only while it holds a group or a ban. */
function pathIfKept({ sub, lastSignInAt, disabled, groups }: AccountView): string {
  return lastSignInAt || disabled || groups.length > 0 ? pathOf(sub) : '/admin/people';
}
