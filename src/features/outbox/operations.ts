import * as z from 'zod';
import type { Caller } from '../../admin/operations/caller.ts';
import { cursorOf, isoTime, keyOf, pageOf, paging, time } from '../../admin/operations/fields.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Message } from '../../platform/outbox/messages.ts';
import type { Outbox } from '../../platform/outbox/outbox.ts';
import { type MessageFilter, stateOf } from '../../platform/outbox/outbox.ts';

const state = z.enum(['pending', 'failed']);
const filter = {
  id: z.string().min(1).max(64).optional().describe('One message.'),
  kind: z.string().min(1).max(64).optional().describe('logout or webhook.'),
  destination: z
    .string()
    .min(1)
    .max(2000)
    .optional()
    .describe("The receiver: an app's id for a logout, or a webhook's."),
  state: state.optional(),
};

export const outboxQuery = z.strictObject({ ...filter, ...paging });

export const outboxSelection = z.strictObject(filter);

const messageSchema = z.object({
  id: z.string(),
  kind: z.string(),
  destination: z.string(),
  payload: z.unknown().describe('For a logout, the sub and the sid. For a webhook, the event.'),
  state,
  createdAt: time,
  attempts: z.int(),
  nextAttemptAt: time.optional(),
  lastError: z.string().optional(),
});
export type MessageView = z.output<typeof messageSchema>;

export const outboxPageSchema = pageOf(messageSchema);

export const backlogSchema = z.object({
  kind: z.string(),
  destination: z.string(),
  pending: z.int(),
  failed: z.int(),
  oldestPendingAt: time.optional(),
  lastError: z.string().optional(),
});
export type BacklogView = z.output<typeof backlogSchema>;

export const outboxCountSchema = z.object({ count: z.int().describe('How many messages matched.') });
type Count = z.output<typeof outboxCountSchema>;

export interface Dependencies {
  outbox: Outbox;
}

export class OutboxOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  /** Takes `outboxQuery`. Oldest first. */
  async list(query: unknown = {}): Promise<z.output<typeof outboxPageSchema>> {
    const { limit, cursor, ...wanted } = parseInput(outboxQuery, query);
    const items: MessageView[] = [];
    for await (const message of this.deps.outbox.list(wanted, keyOf(cursor))) {
      if (items.length === limit) return { items, next: cursorOf(items.at(-1)?.id) };
      items.push(viewOf(message));
    }
    return { items };
  }

  async backlogs(): Promise<BacklogView[]> {
    const backlogs = await this.deps.outbox.backlogs();
    return backlogs.map((backlog) => ({ ...backlog, oldestPendingAt: isoTime(backlog.oldestPendingAt) }));
  }

  /** Takes `outboxSelection`. An empty one selects every message. */
  async retry(input: unknown = {}): Promise<Count> {
    const selection = parseInput(outboxSelection, input);
    return this.#recorded('messages-retried', selection, await this.deps.outbox.retry(selection));
  }

  /** Takes `outboxSelection`, which must select something: a discarded logout leaves someone signed in. */
  async discard(input: unknown = {}): Promise<Count> {
    const selection = parseInput(outboxSelection, input);
    if (!Object.values(selection).some(Boolean)) {
      throw new SsoError('invalid_request', 'Say which messages to discard: by id, destination, kind or state.');
    }
    return this.#recorded('messages-discarded', selection, await this.deps.outbox.discard(selection));
  }

  async #recorded(event: string, selection: MessageFilter, count: number): Promise<Count> {
    if (selection.id && count === 0) {
      throw new SsoError('not_found', `There is no message ${selection.id}. It may have been delivered just now.`);
    }
    const terms = Object.entries(selection).flatMap(([name, value]) => (value ? `${name} ${value}` : []));
    if (count > 0) await this.caller.record(event, { detail: `${count} (${terms.join(', ') || 'all'})` });
    return { count };
  }
}

function viewOf(message: Message): MessageView {
  const { id, kind, destination, payload, createdAt, attempts, dueAt, lastError } = message;
  const times = { createdAt: isoTime(createdAt), nextAttemptAt: isoTime(dueAt) };
  return { id, kind, destination, payload, state: stateOf(message), attempts, ...times, lastError };
}
