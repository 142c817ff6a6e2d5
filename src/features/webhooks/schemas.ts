import * as z from 'zod';
import { pageOf, paging, time } from '../../admin/operations/fields.ts';
import { webhookOptions } from '../../domain/clients/webhooks/webhook.ts';

const { url, events } = webhookOptions.shape;
const clientId = z.string().min(1).max(2000).optional();

export const webhooksQuery = z.strictObject({ clientId: clientId.describe("Only this app's.") });

export const newWebhookSchema = webhookOptions.extend({
  clientId: clientId.describe('The app whose users it is told of, as that app knows them. Default: every account.'),
});

export const webhookChangesSchema = z.strictObject({
  url: url.optional(),
  events: events.nullable().describe('The events that it is told of. null: all.'),
});

export const rotationSchema = z.strictObject({
  keepOldSeconds: z
    .int()
    .min(0)
    .max(30 * 86_400)
    .default(86_400)
    .describe('For how long deliveries are signed with the old secret too.'),
});

const state = z.enum(['pending', 'failed', 'delivered']);

export const deliveriesQuery = z.strictObject({ state: state.optional(), ...paging });

export const deliverySchema = z.object({
  id: z.string().describe('The webhook-id header, which is the same at each attempt.'),
  type: z.string(),
  state,
  body: z.unknown().optional().describe('Absent once the account is deleted.'),
  createdAt: time,
  attempts: z.int(),
  nextAttemptAt: time.optional(),
  deliveredAt: time.optional(),
  status: z.int().optional().describe('What the receiver answered when it took the delivery.'),
  lastError: z.string().optional(),
});
export type Delivery = z.output<typeof deliverySchema>;

export const deliveriesPageSchema = pageOf(deliverySchema);
export type DeliveriesPage = z.output<typeof deliveriesPageSchema>;

export const resendSchema = z.strictObject({
  deliveryId: z.string().min(1).max(64).optional().describe('Default: all that are pending or have failed.'),
});

export const resentSchema = z.object({ count: z.int().describe('How many deliveries are due now.') });
