import * as z from 'zod';
import { formerly, isoTime, pageOf, paging, time } from '../../admin/operations/fields.ts';
import type { Account } from '../../domain/accounts/account.ts';
import { groupName } from '../../domain/clients/client.ts';
import { WALLET_KINDS } from '../../domain/wallets/verifier.ts';
import { displayName } from '../../lib/display-name.ts';

export const MAX_GROUPS = 100;

export const accountsQuery = z.strictObject({
  search: z
    .string()
    .trim()
    .max(320)
    .default('')
    .describe("Any app's sub, or the start of an address, a name or an email."),
  ...paging,
});

const groups = z.array(groupName).max(MAX_GROUPS);

export const groupChangesSchema = z.strictObject({
  set: groups.optional().describe('Replaces the groups, before `add` and `remove` apply.'),
  add: groups.default([]),
  remove: groups.default([]),
});

export const accountSchema = z.object({
  sub: z.string(),
  name: z.string().optional().describe('An ENS or Dapper name.'),
  username: z.string().optional().describe('The one that they picked, for apps with `username: chosen`.'),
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
export type AccountView = z.output<typeof accountSchema>;

export const accountsPageSchema = pageOf(accountSchema);
export type AccountsPage = z.output<typeof accountsPageSchema>;

const consentedClients = z.array(
  z.object({ clientId: z.string(), name: z.string(), scopes: z.array(z.string()), firstAt: time, lastAt: time }),
);

export const passkeyNameSchema = z.strictObject({ name: displayName });

const passkeySchema = z.object({
  id: z.string(),
  name: z.string(),
  wallet: z.string().describe('The id of the wallet that it belongs to.'),
  synced: z.boolean().describe("Its provider keeps a copy for the person's other devices."),
  forConsole: z.boolean().describe("It counts as an admin's second factor."),
  createdAt: time,
  lastUsedAt: time.optional(),
  walletProofDueAt: time.optional().describe('For a contract or Flow account: when its wallet must sign again.'),
});

export const accountDetailsSchema = accountSchema.extend({
  passkeys: z.array(passkeySchema),
  clients: consentedClients,
  apps: formerly(consentedClients, 'clients'),
  anonymousSubs: z.array(z.string()).describe('The subs by which anonymous apps know them.'),
  sessions: z.array(z.object({ signedInAt: time.optional(), userAgent: z.string().optional() })),
});
export type AccountDetails = z.output<typeof accountDetailsSchema>;

export function viewOfAccount(account: Account): AccountView {
  return {
    sub: account.sub,
    name: account.wallets.map(({ profile }) => profile?.name).find(Boolean),
    username: account.username,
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
