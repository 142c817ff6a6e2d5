import type { Clock } from '../../lib/clock.ts';
import type { Events } from '../runtime/events.ts';
import type { Store, Transaction } from '../store/store.ts';
import { MESSAGES, type Message, type NewMessage, newMessageId, queueOf, writeMessage } from './messages.ts';

/** The most messages that are kept for one destination. */
const MAX_BACKLOG = 10_000;
const BATCH = 100;

type MessageState = 'pending' | 'failed';

export interface MessageFilter {
  id?: string;
  kind?: string;
  destination?: string;
  state?: MessageState;
}

/** What waits for one destination. */
export interface Backlog extends Record<MessageState, number> {
  kind: string;
  destination: string;
  oldestPendingAt?: number;
  lastError?: string;
}

export function stateOf({ dueAt }: Message): MessageState {
  return dueAt === undefined ? 'failed' : 'pending';
}

/** Messages that must reach another server. Any process adds them, and a running server's `Sender` sends them. */
export class Outbox {
  constructor(
    private readonly store: Store,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  /** The message is stored if, and only if, the change that it tells of is. An `id` is for one that is sent again. */
  add(
    transaction: Transaction,
    { delayMs = 0, ...message }: NewMessage & { delayMs?: number },
    id = newMessageId(this.clock()),
  ): void {
    const now = this.clock();
    writeMessage(transaction, now, undefined, { ...message, id, createdAt: now, attempts: 0, dueAt: now + delayMs });
    transaction.afterCommit(this.#announce);
  }

  /** Oldest first, from past the id `after`. */
  async *list(filter: MessageFilter = {}, after?: string): AsyncIterable<Message> {
    for (let last = after; ; ) {
      const page = await this.store.range(MESSAGES, { prefix: filter.id, after: last, limit: BATCH });
      yield* page.map(({ value }) => value).filter((message) => matches(message, filter));
      if (page.length < BATCH) return;
      last = page.at(-1)?.key;
    }
  }

  async backlogs(): Promise<Backlog[]> {
    const backlogs = new Map<string, Backlog>();
    for await (const message of this.list()) {
      const { kind, destination, createdAt, lastError } = message;
      const backlog = backlogs.get(queueOf(message)) ?? { kind, destination, pending: 0, failed: 0 };
      backlogs.set(queueOf(message), backlog);
      backlog[stateOf(message)]++;
      backlog.lastError = lastError ?? backlog.lastError;
      if (stateOf(message) === 'pending') backlog.oldestPendingAt ??= createdAt;
    }
    return [...backlogs.values()];
  }

  /** Makes messages due now, with a new day of attempts. Returns how many. */
  async retry(filter: MessageFilter): Promise<number> {
    const count = await this.#change(await this.#idsOf(filter), (message) => ({
      ...message,
      attempts: 0,
      firstAttemptAt: undefined,
      dueAt: this.clock(),
    }));
    this.#announce();
    return count;
  }

  /** Returns how many. */
  async discard(filter: MessageFilter): Promise<number> {
    return this.#change(await this.#idsOf(filter), () => undefined);
  }

  /** Cuts each backlog down to `most`: failed messages go first, and then the oldest. */
  async trim(most = MAX_BACKLOG): Promise<void> {
    for (const { kind, destination, pending, failed } of await this.backlogs()) {
      if (pending + failed <= most) continue;
      const ids = [
        ...(await this.#idsOf({ kind, destination, state: 'failed' })),
        ...(await this.#idsOf({ kind, destination, state: 'pending' })),
      ];
      const count = await this.#change(ids.slice(0, -most), () => undefined);
      this.events.emit('outbox-overflow', { kind, destination, count });
    }
  }

  readonly #announce = () => void this.events.emit('outbox-due');

  async #idsOf(filter: MessageFilter): Promise<string[]> {
    const ids: string[] = [];
    for await (const { id } of this.list(filter)) ids.push(id);
    return ids;
  }

  async #change(ids: string[], change: (message: Message) => Message | undefined): Promise<number> {
    let count = 0;
    for (let start = 0; start < ids.length; start += BATCH) {
      count += await this.store.transact(async (transaction) => {
        const found = await Promise.all(ids.slice(start, start + BATCH).map((id) => transaction.get(MESSAGES, id)));
        const messages = found.filter((message) => message !== undefined);
        for (const message of messages) writeMessage(transaction, this.clock(), message, change(message));
        return messages.length;
      });
    }
    return count;
  }
}

function matches(message: Message, { id, kind, destination, state }: MessageFilter): boolean {
  return (
    (id ?? message.id) === message.id &&
    (kind ?? message.kind) === message.kind &&
    (destination ?? message.destination) === message.destination &&
    (state ?? stateOf(message)) === stateOf(message)
  );
}
