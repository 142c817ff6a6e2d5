import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { isLoopback } from '../../../lib/hosts.ts';
import { backChannelUrl } from '../../../lib/urls.ts';
import { mayBePublic } from '../../../platform/http/public-fetch.ts';

export const EVENT_TYPES = [
  'account.created',
  'account.disabled',
  'account.enabled',
  'account.deleted',
  'wallet.linked',
  'wallet.removed',
  'email.changed',
  'groups.changed',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

/** For one app, and for all accounts. */
export const MAX_WEBHOOKS = 20;
const SECRET_PREFIX = 'whsec_';

const secret = z
  .string()
  .trim()
  .refine(
    (text) => /^whsec_[A-Za-z0-9+/]{22,86}={0,2}$/.test(text),
    'Give whsec_ and then 16 to 64 bytes in base64. To make one: echo whsec_$(openssl rand -base64 32)',
  );

export const webhookOptions = z.strictObject({
  url: backChannelUrl.describe('Where the events are posted.'),
  events: z
    .array(z.enum(EVENT_TYPES))
    .min(1, 'Choose at least one event.')
    .max(100)
    .optional()
    .describe('The events that it is told of. Default: all.'),
  secret: secret.optional().describe('whsec_ and base64, which signs the deliveries. Default: a random one.'),
});
export type WebhookOptions = z.output<typeof webhookOptions>;

/** The app option, in the API. */
export const clientWebhooks = z
  .array(webhookOptions)
  .max(MAX_WEBHOOKS)
  .refine((all) => new Set(all.map(({ url }) => url)).size === all.length, 'Give each URL once.')
  .describe("Told what happens to the app's users: url, secret and events.");

export const declaredWebhooks = z
  .array(
    webhookOptions.extend({
      secret,
      previousSecret: secret.optional(),
      id: z
        .string()
        .regex(/^[A-Za-z0-9][\w-]{0,63}$/, 'Use up to 64 letters, digits, _ and -, starting with a letter or digit.')
        .optional(),
    }),
  )
  .max(MAX_WEBHOOKS);
export type DeclaredWebhook = z.output<typeof declaredWebhooks>[number];

export const webhookSettings = z.object({
  webhooks: declaredWebhooks.default([]).describe('Told what happens to every account: url, secret and events.'),
});
export type WebhookSettings = z.output<typeof webhookSettings>;

export interface Webhook {
  id: string;
  url: string;
  /** Absent: all of them, also those that a later release adds. */
  events?: EventType[];
  /** The app whose users it is told of. Absent: every account. */
  clientId?: string;
  source: 'settings' | 'admin';
  /** The newest first. Each that has not expired signs a delivery. */
  secrets: { value: string; expiresAt?: number }[];
  createdAt?: number;
}

export function newWebhookSecret(): string {
  return SECRET_PREFIX + randomBytes(32).toString('base64');
}

export function keyOfSecret(text: string): Buffer {
  return Buffer.from(text.slice(SECRET_PREFIX.length), 'base64');
}

/** What can be told from the URL alone. Where a name leads is checked on connecting. */
export function problemWithUrl(url: URL, privateOrigins: string[]): string | undefined {
  if (privateOrigins.includes(url.origin) || (mayBePublic(url) && !isLoopback(url.hostname))) return undefined;
  return `${url.origin} is not a public https host. If it is on your own network, add it to the setting privateOrigins.`;
}
