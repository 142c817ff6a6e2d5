import * as z from 'zod';
import { resourceSchema } from '../../clients/resources.ts';
import { gateSchema } from '../../gating/gate.ts';
import { parseInput } from '../../input.ts';
import { MAX_LIST_BYTES } from '../list-size.ts';
import { adminLinkSchema, adminSchema, newAdminSchema } from '../operations/admins.ts';
import {
  appChangesSchema,
  appSchema,
  appSetupSchema,
  claimsPreviewSchema,
  claimsQuery,
  newAppSchema,
  rotateSecretSchema,
} from '../operations/app-schemas.ts';
import { auditPageSchema, auditQuery, dailyCountSchema, dailyCountsQuery } from '../operations/audit.ts';
import { gateSummarySchema, gateTestSchema } from '../operations/gates.ts';
import type { Operations } from '../operations/index.ts';
import { importKeySchema, keySchema, rotateKeySchema } from '../operations/keys.ts';
import {
  backlogSchema,
  outboxCountSchema,
  outboxPageSchema,
  outboxQuery,
  outboxSelection,
} from '../operations/outbox.ts';
import {
  groupChangesSchema,
  peoplePageSchema,
  peopleQuery,
  personDetailsSchema,
  personSchema,
} from '../operations/people-schemas.ts';
import { issuedTokenSchema, tokenSchema } from '../operations/tokens.ts';
import { newTokenSchema } from '../tokens.ts';
import type { RouteName } from './paths.ts';

export interface Call extends Operations {
  params: Record<'id' | 'who' | 'address' | 'group' | 'kid', string>;
  /** The body or the query. The operation checks it, against the schema that is named beside it here. */
  input: unknown;
}

export interface Endpoint {
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  maxBytes?: number;
  /** With none, the status is 204. */
  answer?: z.ZodType;
  status?: 201;
  run(call: Call): Promise<unknown>;
}

const audienceQuery = z.strictObject({ audience: z.string() });
const listOf = (item: z.ZodType) => z.object({ items: z.array(item) });
const listed = async (items: Promise<unknown[]>) => ({ items: await items });

export const ENDPOINTS: Record<Exclude<RouteName, 'getOpenApi'>, Endpoint> = {
  listApps: { summary: 'List the apps', answer: listOf(appSchema), run: ({ apps }) => listed(apps.list()) },
  createApp: {
    summary: 'Register an app',
    body: newAppSchema,
    answer: appSetupSchema,
    status: 201,
    run: ({ apps, input }) => apps.create(input),
  },
  getApp: { summary: 'Read an app', answer: appSchema, run: ({ apps, params }) => apps.get(params.id) },
  updateApp: {
    summary: 'Change, disable or enable an app',
    body: appChangesSchema,
    answer: appSchema,
    run: ({ apps, params, input }) => apps.update(params.id, input),
  },
  removeApp: { summary: 'Remove an app and revoke its tokens', run: ({ apps, params }) => apps.remove(params.id) },
  getAppSetup: {
    summary: 'Read the settings to paste into an app',
    answer: appSetupSchema,
    run: ({ apps, params }) => apps.setup(params.id),
  },
  previewClaims: {
    summary: 'Preview the claims that an app gets',
    query: claimsQuery,
    answer: claimsPreviewSchema,
    run: ({ apps, params, input }) => apps.previewClaims(params.id, input),
  },
  rotateSecret: {
    summary: 'Give an app a new secret',
    body: rotateSecretSchema,
    answer: appSetupSchema,
    run: ({ apps, params, input }) => apps.rotateSecret(params.id, input),
  },

  listPeople: {
    summary: 'List or search people',
    query: peopleQuery,
    answer: peoplePageSchema,
    run: ({ people, input }) => people.list(input),
  },
  getPerson: {
    summary: 'Read a person, with their apps and sessions',
    answer: personDetailsSchema,
    run: ({ people, params }) => people.get(params.who),
  },
  deletePerson: { summary: 'Delete an account and its data', run: ({ people, params }) => people.delete(params.who) },
  changeGroups: {
    summary: 'Change the groups of a person, or of an address that has not signed in',
    body: groupChangesSchema,
    answer: personSchema,
    run: ({ people, params, input }) => people.changeGroups(params.who, input),
  },
  signOutPerson: {
    summary: "End a person's sessions and tokens",
    answer: personSchema,
    run: ({ people, params }) => people.signOut(params.who),
  },
  disablePerson: {
    summary: 'Disable a person, or an address that has not signed in',
    answer: personSchema,
    run: ({ people, params }) => people.disable(params.who),
  },
  enablePerson: {
    summary: 'Enable a person, or lift the ban on an address',
    answer: personSchema,
    run: ({ people, params }) => people.enable(params.who),
  },
  removeWallet: {
    summary: 'Remove a wallet from an account',
    answer: personSchema,
    run: ({ people, params }) => people.removeWallet(params.who, params.address),
  },

  listGates: {
    summary: 'List the groups that are earned',
    answer: listOf(gateSummarySchema),
    run: ({ gates }) => listed(gates.list()),
  },
  setGate: {
    summary: "Add or replace a group's rules",
    body: gateSchema,
    maxBytes: MAX_LIST_BYTES,
    answer: gateSummarySchema,
    run: ({ gates, input }) => gates.set(input),
  },
  getGate: { summary: "Read a group's rules", answer: gateSchema, run: ({ gates, params }) => gates.get(params.group) },
  removeGate: { summary: "Remove a group's rules", run: ({ gates, params }) => gates.remove(params.group) },
  testGate: {
    summary: "Try a group's rules on an address",
    answer: gateTestSchema,
    run: ({ gates, params }) => gates.test(params.group, params.address),
  },

  listResources: {
    summary: 'List the APIs',
    answer: listOf(resourceSchema),
    run: ({ resources }) => listed(resources.list()),
  },
  setResource: {
    summary: 'Add or replace an API',
    body: resourceSchema,
    answer: resourceSchema,
    run: ({ resources, input }) => resources.set(input),
  },
  removeResource: {
    summary: 'Remove an API',
    query: audienceQuery,
    run: ({ resources, input }) => resources.remove(parseInput(audienceQuery, input).audience),
  },

  listKeys: { summary: 'List the signing keys', answer: listOf(keySchema), run: ({ keys }) => listed(keys.list()) },
  rotateKey: {
    summary: 'Make the next signing key',
    body: rotateKeySchema,
    answer: listOf(keySchema),
    run: ({ keys, input }) => listed(keys.rotate(input)),
  },
  importKey: {
    summary: 'Import a signing key',
    body: importKeySchema,
    answer: listOf(keySchema),
    run: ({ keys, input }) => listed(keys.import(input)),
  },
  revokeKey: {
    summary: 'Drop a signing key now',
    answer: listOf(keySchema),
    run: ({ keys, params }) => listed(keys.revoke(params.kid)),
  },

  listAdmins: { summary: 'List the admins', answer: listOf(adminSchema), run: ({ admins }) => listed(admins.list()) },
  addAdmin: {
    summary: 'Make a wallet an admin',
    body: newAdminSchema,
    answer: adminSchema,
    status: 201,
    run: ({ admins, input }) => admins.add(input),
  },
  removeAdmin: { summary: 'Remove an admin', run: ({ admins, params }) => admins.remove(params.address) },
  createAdminLink: {
    summary: 'Make a one-time link that makes an admin',
    answer: adminLinkSchema,
    status: 201,
    run: ({ admins }) => admins.createLink(),
  },

  listTokens: { summary: 'List the tokens', answer: listOf(tokenSchema), run: ({ tokens }) => listed(tokens.list()) },
  createToken: {
    summary: 'Make a token for this API, or for registering apps',
    body: newTokenSchema,
    answer: issuedTokenSchema,
    status: 201,
    run: ({ tokens, input }) => tokens.create(input),
  },
  revokeToken: { summary: 'Revoke a token', run: ({ tokens, params }) => tokens.revoke(params.id) },

  listMessages: {
    summary: 'List the messages that have not arrived, oldest first',
    query: outboxQuery,
    answer: outboxPageSchema,
    run: ({ outbox, input }) => outbox.list(input),
  },
  listBacklogs: {
    summary: 'Count what waits for each receiver',
    answer: listOf(backlogSchema),
    run: ({ outbox }) => listed(outbox.backlogs()),
  },
  retryMessages: {
    summary: 'Send messages now, and for another day',
    body: outboxSelection,
    answer: outboxCountSchema,
    run: ({ outbox, input }) => outbox.retry(input),
  },
  discardMessages: {
    summary: 'Drop messages without sending them',
    body: outboxSelection,
    answer: outboxCountSchema,
    run: ({ outbox, input }) => outbox.discard(input),
  },

  listAudit: {
    summary: 'Read the audit log, newest first',
    query: auditQuery,
    answer: auditPageSchema,
    run: ({ audit, input }) => audit.list(input),
  },
  countByDay: {
    summary: 'Count sign-ins and refusals by day',
    query: dailyCountsQuery,
    answer: listOf(dailyCountSchema),
    run: ({ audit, input }) => listed(audit.countsByDay(input)),
  },
};

export function statusOf({ status, answer }: Endpoint): number {
  return status ?? (answer ? 200 : 204);
}
