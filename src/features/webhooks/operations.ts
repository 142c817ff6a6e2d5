import type { Caller } from '../../admin/operations/caller.ts';
import { describeWebhook, viewOfWebhook, type WebhookView } from '../../admin/operations/webhook-views.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Webhook } from '../../domain/clients/webhooks/webhook.ts';
import type { Webhooks } from '../../domain/clients/webhooks/webhooks.ts';
import { parseInput } from '../../lib/input.ts';
import type { Backlog } from '../../platform/outbox/outbox.ts';
import { Deliveries, type Dependencies as DeliveriesDependencies } from './deliveries.ts';
import { WEBHOOK } from './message.ts';
import {
  type DeliveriesPage,
  type Delivery,
  deliveriesQuery,
  newWebhookSchema,
  resendSchema,
  rotationSchema,
  webhookChangesSchema,
  webhooksQuery,
} from './schemas.ts';

export interface Dependencies extends DeliveriesDependencies {
  clients: Clients;
  webhooks: Webhooks;
}

export class WebhookOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  /** Takes `webhooksQuery`. */
  async list(query: unknown = {}): Promise<WebhookView[]> {
    const { clients, webhooks } = this.deps;
    const { clientId } = parseInput(webhooksQuery, query);
    const found = await (clientId ? webhooks.of(await clients.get(clientId)) : webhooks.list());
    return found.map((webhook) => this.#viewOf(webhook));
  }

  async get(id: string): Promise<WebhookView> {
    return this.#viewOf(await this.deps.webhooks.get(id));
  }

  /** What waits, by the webhook's id. */
  async backlogs(): Promise<Map<string, Backlog>> {
    const backlogs = (await this.deps.outbox.backlogs()).filter(({ kind }) => kind === WEBHOOK);
    return new Map(backlogs.map((backlog) => [backlog.destination, backlog]));
  }

  /** The apps' names, by their ids. */
  async clientNames(): Promise<Map<string, string>> {
    return new Map((await this.deps.clients.list()).map(({ id, name }) => [id, name]));
  }

  /** Takes `newWebhookSchema`. The secret is in this answer and never again. */
  async create(input: unknown): Promise<WebhookView> {
    const { clients, webhooks } = this.deps;
    const { clientId, ...options } = parseInput(newWebhookSchema, input);
    const webhook = await webhooks.add(clientId ? await clients.get(clientId) : undefined, options);
    await this.#record('webhook-added', webhook);
    return this.#viewOf(webhook, { withSecret: true });
  }

  /** Takes `webhookChangesSchema`. What waits goes to the new URL. */
  async update(id: string, input: unknown): Promise<WebhookView> {
    const webhook = await this.deps.webhooks.update(id, parseInput(webhookChangesSchema, input));
    await this.#record('webhook-updated', webhook);
    return this.#viewOf(webhook);
  }

  /** Takes `rotationSchema`. */
  async rotateSecret(id: string, input: unknown = {}): Promise<WebhookView> {
    const webhook = await this.deps.webhooks.rotateSecret(id, parseInput(rotationSchema, input));
    const view = this.#viewOf(webhook, { withSecret: true });
    const old = view.oldSecretExpiresAt ? `signs too until ${view.oldSecretExpiresAt}` : 'stopped at once';
    await this.#record('webhook-secret-rotated', webhook, `${id}: The old secret ${old}.`);
    return view;
  }

  /** What waits for it is dropped. */
  async remove(id: string): Promise<void> {
    const { webhooks, outbox } = this.deps;
    const webhook = await webhooks.get(id);
    await webhooks.remove(id);
    await this.#record('webhook-removed', webhook);
    await outbox.discard({ kind: WEBHOOK, destination: id });
  }

  /** Takes `deliveriesQuery`. */
  async deliveries(id: string, query: unknown = {}): Promise<DeliveriesPage> {
    return new Deliveries(this.deps, await this.deps.webhooks.get(id)).list(parseInput(deliveriesQuery, query));
  }

  async test(id: string): Promise<Delivery> {
    const webhook = await this.deps.webhooks.get(id);
    const delivery = await new Deliveries(this.deps, webhook).test();
    await this.#record('webhook-tested', webhook, `${id}: ${delivery.state}`);
    return delivery;
  }

  /** Takes `resendSchema`. */
  async resend(id: string, input: unknown = {}): Promise<{ count: number }> {
    const { deliveryId } = parseInput(resendSchema, input);
    const webhook = await this.deps.webhooks.get(id);
    const count = await new Deliveries(this.deps, webhook).resend(deliveryId);
    if (count > 0) await this.#record('webhook-deliveries-resent', webhook, `${id}: ${deliveryId ?? count}`);
    return { count };
  }

  #viewOf(webhook: Webhook, { withSecret = false } = {}): WebhookView {
    return viewOfWebhook(webhook, this.deps.clock(), withSecret);
  }

  #record(event: string, webhook: Webhook, detail = describeWebhook(webhook)): Promise<void> {
    return this.caller.record(event, { clientId: webhook.clientId, detail });
  }
}
