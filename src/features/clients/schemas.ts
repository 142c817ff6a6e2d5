import * as z from 'zod';
import { auditEntrySchema } from '../../admin/operations/audit-entries.ts';
import { formerly, time } from '../../admin/operations/fields.ts';
import { webhookSchema } from '../../admin/operations/webhook-views.ts';
import { type ClientOptions, clientId, clientOptions, clientSecret } from '../../domain/clients/client.ts';
import { appUrl } from '../../domain/clients/presets/addresses.ts';
import { clientWebhooks } from '../../domain/clients/webhooks/webhook.ts';

/** Each option without its default, which would otherwise win over a preset's choice or the app's present value. */
function eachOption(wrap: (option: z.ZodType) => z.ZodType) {
  const options = Object.entries<z.ZodType>(clientOptions.shape).map(([name, option]) => {
    const bare = option instanceof z.ZodDefault ? (option.unwrap() as z.ZodType) : option;
    return [name, wrap(bare).describe(option.description ?? '')];
  });
  return z.strictObject(Object.fromEntries(options) as Record<keyof ClientOptions, z.ZodType>);
}

export const newClientSchema = eachOption((option) => option.optional()).extend({
  url: appUrl.optional().describe("The app's address. Its preset works out the name and URIs that are not given."),
  id: clientId.optional().describe('The id that the app had at another provider. Default: a random one.'),
  secret: clientSecret.optional().describe('The secret that the app had at another provider. Default: a random one.'),
  webhooks: clientWebhooks.optional(),
});

export const clientChangesSchema = eachOption((option) => option.nullish())
  .extend({
    webhooks: clientWebhooks.nullish(),
    confirmNewUsers: z
      .boolean()
      .nullish()
      .describe('Needed to switch `anonymous` on an app that has users: all will be new to it.'),
  })
  .describe('The options to change. A list is replaced whole, and null puts an option back to its default.');

export const rotateSecretSchema = z.strictObject({
  keepOldSeconds: z
    .int()
    .min(0)
    .max(365 * 86_400)
    .default(0)
    .describe('For how long the old secret still works.'),
});

export const clientSchema = z.object({
  id: z.string(),
  ...clientOptions.shape,
  source: z
    .enum(['settings', 'admin', 'registration', 'unverified'])
    .describe('Apps from the settings are read-only. An unverified one can only be disabled or removed.'),
  webhooks: z.array(webhookSchema).optional(),
  hasSecret: z.boolean(),
  oldSecretExpiresAt: time.optional().describe('When the previous secret stops working.'),
  createdAt: time.optional(),
});
export type ClientView = z.output<typeof clientSchema>;

export const clientSetupSchema = z.object({
  client: clientSchema,
  app: formerly(clientSchema, 'client'),
  issuer: z.string(),
  secret: z.string().optional().describe('Returned only once, when it is created.'),
  settings: z
    .array(z.object({ file: z.string(), language: z.string(), text: z.string() }))
    .describe("What to paste into the app, for its preset's client library."),
});
export type ClientSetup = z.output<typeof clientSetupSchema>;

export const refusalSchema = auditEntrySchema.extend({
  fix: z.string().optional().describe('What an admin can do about it. `detail` has the cause.'),
});
export type Refusal = z.output<typeof refusalSchema>;

const who = z.string().min(1).max(320).optional();

export const claimsQuery = z.strictObject({
  account: who.describe('A sub or an address. Default: a made-up newcomer.'),
  scope: z.string().min(1).max(500).optional().describe("The scopes that the app asks for. Default: its preset's."),
  person: formerly(who, 'account'),
});

export const claimsPreviewSchema = z.object({
  scope: z.string().describe("The scopes that were given, or those that the preset's settings ask for."),
  claims: z.record(z.string(), z.unknown()).describe('What the app gets with those scopes.'),
  byScope: z.record(z.string(), z.record(z.string(), z.unknown())).describe('What each scope releases.'),
  notes: z.array(z.string()).describe('What the person has yet to decide, which may change the claims.'),
  refusal: z.string().optional().describe('Why the person would not be let in.'),
});
export type ClaimsPreview = z.output<typeof claimsPreviewSchema>;
