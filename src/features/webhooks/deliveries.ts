import { cursorOf, isoTime, keyOf } from '../../admin/operations/fields.ts';
import type { Webhook } from '../../domain/clients/webhooks/webhook.ts';
import { messageOf, SsoError } from '../../lib/errors.ts';
import { type Message, newMessageId } from '../../platform/outbox/messages.ts';
import { type Outbox, stateOf } from '../../platform/outbox/outbox.ts';
import type { Store } from '../../platform/store/store.ts';
import { History, type PastDelivery } from './history.ts';
import { WEBHOOK, type WebhookPayload } from './message.ts';
import { type Dependencies as PostDependencies, post } from './post.ts';
import type { DeliveriesPage, Delivery } from './schemas.ts';

const BATCH = 100;

export interface Dependencies extends PostDependencies {
  store: Store;
  outbox: Outbox;
}

/** One webhook's deliveries: those that wait in the outbox, and those in its history. */
export class Deliveries {
  readonly #history: History;
  readonly #queue: { kind: string; destination: string };

  constructor(
    private readonly deps: Dependencies,
    private readonly webhook: Webhook,
  ) {
    this.#history = new History(deps);
    this.#queue = { kind: WEBHOOK, destination: webhook.id };
  }

  async list({
    state,
    limit,
    cursor,
  }: {
    state?: Delivery['state'];
    limit: number;
    cursor?: string;
  }): Promise<DeliveriesPage> {
    const items: Delivery[] = [];
    let last: string | undefined;
    for await (const [position, delivery] of this.#walk(keyOf(cursor), state)) {
      if (state && delivery.state !== state) continue;
      if (items.length === limit) return { items, next: cursorOf(last) };
      items.push(delivery);
      last = position;
    }
    return { items };
  }

  /** Sent from this process at once, so that the admin sees the answer. It is not tried again. */
  async test(): Promise<Delivery> {
    const now = this.deps.clock();
    const { id, clientId } = this.webhook;
    const payload = { event: { type: 'webhook.test', timestamp: isoTime(now), data: { webhook: id } }, clientId };
    const message = { ...this.#queue, id: newMessageId(now), payload, createdAt: now, attempts: 1 };
    const result = await post(this.deps, this.webhook, message).then(
      (status) => ({ status }),
      (error) => ({ error: messageOf(error) }),
    );
    return viewOfPast(await this.#history.record(message, result));
  }

  /** With the same `webhook-id`. Without `id`, all that wait. Returns how many. */
  async resend(id?: string): Promise<number> {
    const { outbox, store } = this.deps;
    const waiting = await outbox.retry({ ...this.#queue, id });
    if (waiting > 0 || !id) return waiting;
    await store.transact(async (transaction) => {
      const past = await this.#history.take(transaction, this.webhook.id, id);
      if (!past) throw new SsoError('not_found', `This webhook has no delivery ${id}. They are kept for 7 days.`);
      if (!past.payload) throw new SsoError('conflict', 'The account was deleted, and this body with it.');
      outbox.add(transaction, { ...this.#queue, payload: past.payload }, id);
    });
    return 1;
  }

  /** Those that wait, oldest first, and then the rest, newest first. Each comes with its position, for a cursor. */
  async *#walk(position = 'waiting', state?: Delivery['state']): AsyncIterable<[string, Delivery]> {
    const [part, lastId] = position.split(' ');
    if (part === 'waiting' && state !== 'delivered') {
      for await (const message of this.deps.outbox.list(this.#queue, lastId)) {
        yield [`waiting ${message.id}`, viewOfWaiting(message as Message<WebhookPayload>)];
      }
    }
    for (let after = part === 'past' ? lastId : undefined; state !== 'pending'; ) {
      const page = await this.#history.list(this.webhook.id, BATCH, after);
      for (const past of page) yield [`past ${past.id}`, viewOfPast(past)];
      if (page.length < BATCH) return;
      after = page.at(-1)?.id;
    }
  }
}

function viewOfWaiting(message: Message<WebhookPayload>): Delivery {
  const { id, payload, createdAt, attempts, dueAt, lastError } = message;
  const times = { createdAt: isoTime(createdAt), nextAttemptAt: isoTime(dueAt) };
  return { id, type: payload.event.type, state: stateOf(message), body: payload.event, attempts, ...times, lastError };
}

function viewOfPast({ id, type, payload, createdAt, attempts, endedAt, status, error }: PastDelivery): Delivery {
  const common = { id, type, body: payload?.event, attempts, createdAt: isoTime(createdAt) };
  if (error) return { ...common, state: 'failed', lastError: error };
  return { ...common, state: 'delivered', deliveredAt: isoTime(endedAt), status };
}
