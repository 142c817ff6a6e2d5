import * as z from 'zod';
import { type ClientOptions, clientId, clientOptions, clientSecret } from '../../clients/client.ts';
import { time } from './fields.ts';

/** Each option without its default, which would otherwise win over a preset's choice or the app's present value. */
function eachOption(wrap: (option: z.ZodType) => z.ZodType) {
  const options = Object.entries<z.ZodType>(clientOptions.shape).map(([name, option]) => {
    const bare = option instanceof z.ZodDefault ? (option.unwrap() as z.ZodType) : option;
    return [name, wrap(bare).describe(option.description ?? '')];
  });
  return z.strictObject(Object.fromEntries(options) as Record<keyof ClientOptions, z.ZodType>);
}

export const newAppSchema = eachOption((option) => option.optional()).extend({
  name: clientOptions.shape.name,
  id: clientId.optional().describe('The id that the app had at another provider. Default: a random one.'),
  secret: clientSecret.optional().describe('The secret that it had there. Default: a random one.'),
});

export const appChangesSchema = eachOption((option) => option.nullish()).describe(
  'The options to change. A list is replaced whole, and null puts an option back to its default.',
);

export const rotateSecretSchema = z.strictObject({
  keepOldSeconds: z
    .int()
    .min(0)
    .max(365 * 86_400)
    .default(0)
    .describe('For how long the old secret still works.'),
});

export const appSchema = z.object({
  id: z.string(),
  ...clientOptions.shape,
  source: z.enum(['settings', 'admin', 'registration']).describe('Apps from the settings are read-only.'),
  hasSecret: z.boolean(),
  oldSecretExpiresAt: time.optional().describe('Until when a secret that was rotated away still works.'),
  createdAt: time.optional(),
});
export type App = z.output<typeof appSchema>;

export const appSetupSchema = z.object({
  app: appSchema,
  issuer: z.string(),
  secret: z.string().optional().describe('Present only in the answer that made it.'),
  settings: z
    .array(z.object({ file: z.string(), language: z.string(), text: z.string() }))
    .describe("What to paste into the app, for its preset's client library."),
});
export type AppSetup = z.output<typeof appSetupSchema>;

export const claimsQuery = z.strictObject({
  person: z.string().min(1).max(320).optional().describe('A sub or an address. Default: a made-up newcomer.'),
});

export const claimsPreviewSchema = z.object({
  scope: z.string().describe("The scopes that the preset's settings ask for."),
  claims: z.record(z.string(), z.unknown()).describe('What the app gets with those scopes.'),
  byScope: z.record(z.string(), z.record(z.string(), z.unknown())).describe('What each scope releases.'),
  refusal: z.string().optional().describe('Why the person would not be let in.'),
});
export type ClaimsPreview = z.output<typeof claimsPreviewSchema>;
