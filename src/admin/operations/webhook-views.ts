import * as z from 'zod';
import { EVENT_TYPES, type Webhook } from '../../domain/clients/webhooks/webhook.ts';
import { isoTime, time } from './fields.ts';

export const webhookSchema = z.object({
  id: z.string(),
  url: z.string(),
  events: z.array(z.enum(EVENT_TYPES)).optional().describe('Absent where it is told of all.'),
  clientId: z.string().optional().describe('The app whose users it is told of. Absent: every account.'),
  source: z.enum(['settings', 'admin']).describe('Webhooks from the settings are read-only.'),
  secret: z.string().optional().describe('Returned only once, when it is created.'),
  oldSecretExpiresAt: time.optional().describe('When the previous secret stops signing.'),
  createdAt: time.optional(),
});
export type WebhookView = z.output<typeof webhookSchema>;

export function viewOfWebhook({ secrets, createdAt, ...rest }: Webhook, now: number, withSecret = false): WebhookView {
  const lastExpiry = Math.max(...secrets.map(({ expiresAt = 0 }) => expiresAt));
  return {
    ...rest,
    secret: withSecret ? secrets[0]?.value : undefined,
    oldSecretExpiresAt: lastExpiry > now ? isoTime(lastExpiry) : undefined,
    createdAt: isoTime(createdAt),
  };
}

/** For the audit log, which is also printed. Some receivers have a token in their path or query. */
export function describeWebhook({ id, url, events }: Webhook): string {
  return `${id} at ${new URL(url).origin}: ${events?.join(', ') ?? 'all events'}`;
}
