import { randomBytes } from 'node:crypto';
import { DAY } from '../../lib/clock.ts';
import { type Transaction, table } from '../store/store.ts';

/** Longer than any outage of our own, so that only a message of a kind that nothing sends any more expires. */
const KEEP_PENDING = 30 * DAY;
const KEEP_FAILED = 7 * DAY;
const TIME_DIGITS = 9;

export interface NewMessage<Payload = unknown> {
  /** Chooses the handler that sends it. */
  kind: string;
  /** The receiver, in the handler's terms, such as a client id. Each has its own queue. Admins see it. */
  destination: string;
  /** JSON with no secret in it, since admins see it too. */
  payload: Payload;
}

export interface Message<Payload = unknown> extends NewMessage<Payload> {
  /** The same at each attempt. Ids sort by time. */
  id: string;
  createdAt: number;
  attempts: number;
  firstAttemptAt?: number;
  /** When it may next be sent. A message without it has failed, and waits for an admin. */
  dueAt?: number;
  lastError?: string;
}

export const MESSAGES = table<Message>('outbox', { ordered: true });
/** `<queue>/<time due>/<id>`, for each pending message. */
export const SCHEDULE = table<{ queue: string; kind: string; id: string; dueAt: number }>('outbox-schedule', {
  ordered: true,
});

/** Holds no slash, so that no queue's keys lie among another's. */
export function queueOf({ kind, destination }: Pick<NewMessage, 'kind' | 'destination'>): string {
  return encodeURIComponent(`${kind} ${destination}`);
}

export function newMessageId(now: number): string {
  return sortableTime(now) + randomBytes(8).toString('hex');
}

function sortableTime(time: number): string {
  return Math.round(time).toString(36).padStart(TIME_DIGITS, '0');
}

/** The one way to write a message, so that the schedule follows it. With no `after`, it is deleted. */
export function writeMessage(transaction: Transaction, now: number, before?: Message, after?: Message): void {
  if (before) transaction.delete(MESSAGES, before.id);
  if (before?.dueAt !== undefined) transaction.delete(SCHEDULE, scheduleKey(before, before.dueAt));
  if (!after) return;
  const { id, kind, dueAt } = after;
  const expiresAt = now + (dueAt === undefined ? KEEP_FAILED : KEEP_PENDING);
  transaction.put(MESSAGES, id, after, expiresAt);
  if (dueAt === undefined) return;
  transaction.put(SCHEDULE, scheduleKey(after, dueAt), { queue: queueOf(after), kind, id, dueAt }, expiresAt);
}

function scheduleKey(message: Message, dueAt: number): string {
  return `${queueOf(message)}/${sortableTime(dueAt)}/${message.id}`;
}
