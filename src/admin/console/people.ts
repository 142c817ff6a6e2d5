import { shortAddress } from '../../accounts/account.ts';
import { SsoError } from '../../errors.ts';
import type { PersonView } from '../operations/people-schemas.ts';
import { type Desk, type Show, tried } from './desk.ts';
import { filledIn, namesIn } from './forms.ts';

const pathOf = (sub: string) => `/admin/people/${encodeURIComponent(sub)}`;

const showList: Show = async ({ operations, query }) => {
  const { found, problem } = await tried(operations.people.list(filledIn(query, ['search', 'cursor'])));
  return {
    view: 'people',
    title: 'People',
    lead: 'Everyone who has signed in, and addresses that you have prepared.',
    values: query,
    people: found?.items ?? [],
    next: found?.next,
    problem,
  };
};

const showPerson: Show = async ({ operations, id }) => {
  const person = await operations.people.get(id);
  return {
    view: 'person',
    title: person.name ?? shortAddress(person.wallets[0]?.address ?? person.sub),
    parent: 'People',
    disabled: person.disabled,
    path: pathOf(person.sub),
    values: new URLSearchParams({ groups: person.groups.join('\n') }),
    person,
  };
};

export function peoplePages(desk: Desk): void {
  desk.page('/admin/people', showList);
  desk.page('/admin/people/:id', showPerson);

  desk.action('/admin/people', showList, async ({ operations, form }) => {
    const address = form.get('address') ?? '';
    const intent = form.get('intent');
    if (intent === 'enable') {
      await operations.people.enable(address);
      return { path: '/admin/people', notice: 'The address is not disabled or banned any more.' };
    }
    if (intent === 'disable') {
      return { path: pathOf((await operations.people.disable(address)).sub), notice: 'The address is disabled.' };
    }
    const add = namesIn(form.get('groups') ?? '');
    if (add.length === 0) throw new SsoError('invalid_request', 'Name at least one group to give.');
    const { sub } = await operations.people.changeGroups(address, { add });
    return { path: pathOf(sub), notice: 'The groups are given.' };
  });

  desk.action('/admin/people/:id/groups', showPerson, async ({ operations, id, form }) => {
    const person = await operations.people.changeGroups(id, { set: namesIn(form.get('groups') ?? '') });
    return { path: pathIfKept(person), notice: 'The groups are saved.' };
  });

  desk.action('/admin/people/:id/sign-out', showPerson, async ({ operations, id }) => {
    const { sub } = await operations.people.signOut(id);
    return { path: pathOf(sub), notice: 'They are signed out everywhere, and their tokens are revoked.' };
  });

  desk.action('/admin/people/:id/disable', showPerson, async ({ operations, id }) => {
    const { sub } = await operations.people.disable(id);
    return { path: pathOf(sub), notice: 'The account is disabled, and signed out everywhere.' };
  });

  desk.action('/admin/people/:id/enable', showPerson, async ({ operations, id }) => {
    return { path: pathIfKept(await operations.people.enable(id)), notice: 'The account is enabled.' };
  });

  desk.action('/admin/people/:id/remove-wallet', showPerson, async ({ operations, id, form }) => {
    const { sub } = await operations.people.removeWallet(id, form.get('wallet') ?? '');
    return { path: pathOf(sub), notice: 'The wallet is removed, with the sessions and tokens that it began.' };
  });

  desk.action('/admin/people/:id/delete', showPerson, async ({ operations, id }) => {
    await operations.people.delete(id);
    return { path: '/admin/people', notice: 'The account and its personal data are deleted.' };
  });
}

/** An address that never signed in has an account only while it holds a group or a ban. */
function pathIfKept({ sub, lastSignInAt, disabled, groups }: PersonView): string {
  return lastSignInAt || disabled || groups.length > 0 ? pathOf(sub) : '/admin/people';
}
