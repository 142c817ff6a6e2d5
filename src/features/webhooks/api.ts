import type { AdminApi } from '../../admin/api/api.ts';
import { type Endpoints, listed, listOf } from '../../admin/api/endpoint.ts';
import { webhookSchema } from '../../admin/operations/webhook-views.ts';
import { type Dependencies, WebhookOperations } from './operations.ts';
import {
  deliveriesPageSchema,
  deliveriesQuery,
  deliverySchema,
  newWebhookSchema,
  resendSchema,
  resentSchema,
  rotationSchema,
  webhookChangesSchema,
  webhooksQuery,
} from './schemas.ts';

const ENDPOINTS: Endpoints<WebhookOperations> = {
  listWebhooks: {
    route: 'GET /webhooks',
    summary: 'List the webhooks',
    query: webhooksQuery,
    answer: listOf(webhookSchema),
    run: (webhooks, { input }) => listed(webhooks.list(input)),
  },
  createWebhook: {
    route: 'POST /webhooks',
    summary: 'Add a webhook, and get its secret once',
    body: newWebhookSchema,
    answer: webhookSchema,
    status: 201,
    run: (webhooks, { input }) => webhooks.create(input),
  },
  getWebhook: {
    route: 'GET /webhooks/:id',
    summary: 'Show a webhook',
    answer: webhookSchema,
    run: (webhooks, { params }) => webhooks.get(params.id),
  },
  updateWebhook: {
    route: 'PATCH /webhooks/:id',
    summary: "Change a webhook's URL or events",
    body: webhookChangesSchema,
    answer: webhookSchema,
    run: (webhooks, { params, input }) => webhooks.update(params.id, input),
  },
  removeWebhook: {
    route: 'DELETE /webhooks/:id',
    summary: 'Remove a webhook, and drop what waits for it',
    run: (webhooks, { params }) => webhooks.remove(params.id),
  },
  rotateWebhookSecret: {
    route: 'POST /webhooks/:id/rotate-secret',
    summary: 'Give a webhook a new secret',
    body: rotationSchema,
    answer: webhookSchema,
    run: (webhooks, { params, input }) => webhooks.rotateSecret(params.id, input),
  },
  testWebhook: {
    route: 'POST /webhooks/:id/test',
    summary: 'Send a test now, and get its result',
    answer: deliverySchema,
    run: (webhooks, { params }) => webhooks.test(params.id),
  },
  listDeliveries: {
    route: 'GET /webhooks/:id/deliveries',
    summary: 'List the deliveries that wait, and then the latest',
    query: deliveriesQuery,
    answer: deliveriesPageSchema,
    run: (webhooks, { params, input }) => webhooks.deliveries(params.id, input),
  },
  resendDeliveries: {
    route: 'POST /webhooks/:id/resend',
    summary: 'Send one delivery again, or all that wait',
    body: resendSchema,
    answer: resentSchema,
    run: (webhooks, { params, input }) => webhooks.resend(params.id, input),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(WebhookOperations, ENDPOINTS);
}
