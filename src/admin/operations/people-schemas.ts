import * as z from 'zod';
import type { Account } from '../../accounts/account.ts';
import { groupName } from '../../clients/client.ts';
import { WALLET_KINDS } from '../../wallets/verifier.ts';
import { isoTime, pageOf, paging, time } from './fields.ts';

export const MAX_GROUPS = 100;

export const peopleQuery = z.strictObject({
  search: z.string().trim().max(320).default('').describe('A sub, or the start of an address, a name or an email.'),
  ...paging,
});

const groups = z.array(groupName).max(MAX_GROUPS);

export const groupChangesSchema = z.strictObject({
  set: groups.optional().describe('Replaces the groups, before `add` and `remove` apply.'),
  add: groups.default([]),
  remove: groups.default([]),
});

export const personSchema = z.object({
  sub: z.string(),
  name: z.string().optional().describe('An ENS or Dapper name.'),
  email: z.string().optional().describe('Always verified.'),
  wallets: z.array(
    z.object({
      id: z.string(),
      kind: z.enum(WALLET_KINDS),
      address: z.string(),
      name: z.string().optional(),
      linkedAt: time,
    }),
  ),
  groups: z.array(z.string()).describe('Those given by an admin. Earned groups are looked up at each sign-in.'),
  disabled: z.boolean(),
  disabledAt: time.optional(),
  createdAt: time,
  lastSignInAt: time.optional().describe('Absent for an address that an admin prepared, until it signs in.'),
});
export type PersonView = z.output<typeof personSchema>;

export const peoplePageSchema = pageOf(personSchema);
export type PeoplePage = z.output<typeof peoplePageSchema>;

export const personDetailsSchema = personSchema.extend({
  apps: z.array(
    z.object({ clientId: z.string(), name: z.string(), scopes: z.array(z.string()), firstAt: time, lastAt: time }),
  ),
  sessions: z.array(z.object({ signedInAt: time.optional(), userAgent: z.string().optional() })),
});
export type PersonDetails = z.output<typeof personDetailsSchema>;

export function viewOfPerson(account: Account): PersonView {
  return {
    sub: account.sub,
    name: account.wallets.map(({ profile }) => profile?.name).find(Boolean),
    email: account.email?.address,
    wallets: account.wallets.map(({ id, kind, address, profile, linkedAt }) => ({
      id,
      kind,
      address,
      name: profile?.name,
      linkedAt: isoTime(linkedAt),
    })),
    groups: account.groups,
    disabled: account.disabledAt !== undefined,
    disabledAt: isoTime(account.disabledAt),
    createdAt: isoTime(account.createdAt),
    lastSignInAt: isoTime(account.lastSignInAt),
  };
}
