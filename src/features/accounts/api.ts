import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import type { Dependencies } from './operations.ts';
import { AccountOperations } from './operations.ts';
import {
  accountDetailsSchema,
  accountSchema,
  accountsPageSchema,
  accountsQuery,
  groupChangesSchema,
  passkeyNameSchema,
} from './schemas.ts';

const ENDPOINTS: Endpoints<AccountOperations> = {
  listAccounts: {
    route: 'GET /accounts',
    formerly: 'listPeople',
    summary: 'List or search people',
    query: accountsQuery,
    answer: accountsPageSchema,
    run: (accounts, { input }) => accounts.list(input),
  },
  getAccount: {
    route: 'GET /accounts/:who',
    formerly: 'getPerson',
    summary: 'Read a person, with their apps and sessions',
    answer: accountDetailsSchema,
    run: (accounts, { params }) => accounts.get(params.who),
  },
  deleteAccount: {
    route: 'DELETE /accounts/:who',
    formerly: 'deletePerson',
    summary: 'Delete an account and its data',
    run: (accounts, { params }) => accounts.delete(params.who),
  },
  changeAccountGroups: {
    route: 'PATCH /accounts/:who/groups',
    formerly: 'changeGroups',
    summary: 'Change the groups of a person, or of an address that has not signed in',
    body: groupChangesSchema,
    answer: accountSchema,
    run: (accounts, { params, input }) => accounts.changeGroups(params.who, input),
  },
  signOutAccount: {
    route: 'POST /accounts/:who/sign-out',
    formerly: 'signOutPerson',
    summary: "End a person's sessions and tokens",
    answer: accountSchema,
    run: (accounts, { params }) => accounts.signOut(params.who),
  },
  disableAccount: {
    route: 'POST /accounts/:who/disable',
    formerly: 'disablePerson',
    summary: 'Disable a person, or an address that has not signed in',
    answer: accountSchema,
    run: (accounts, { params }) => accounts.disable(params.who),
  },
  enableAccount: {
    route: 'POST /accounts/:who/enable',
    formerly: 'enablePerson',
    summary: 'Enable a person, or lift the ban on an address',
    answer: accountSchema,
    run: (accounts, { params }) => accounts.enable(params.who),
  },
  removeAccountWallet: {
    route: 'DELETE /accounts/:who/wallets/:address',
    formerly: 'removeWallet',
    summary: 'Remove a wallet from an account',
    answer: accountSchema,
    run: (accounts, { params }) => accounts.removeWallet(params.who, params.address),
  },
  renameAccountPasskey: {
    route: 'PATCH /accounts/:who/passkeys/:id',
    summary: 'Rename a passkey',
    body: passkeyNameSchema,
    answer: accountDetailsSchema,
    run: (accounts, { params, input }) => accounts.renamePasskey(params.who, params.id, input),
  },
  removeAccountPasskey: {
    route: 'DELETE /accounts/:who/passkeys/:id',
    summary: 'Remove a passkey, with the sessions and tokens that it began',
    answer: accountDetailsSchema,
    run: (accounts, { params }) => accounts.removePasskey(params.who, params.id),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(AccountOperations, ENDPOINTS, { formerPath: '/people' });
}
