import { setMaxListeners } from 'node:events';
import { type Clock, DAY, HOUR, MINUTE, SECOND } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Events } from '../runtime/events.ts';
import type { Log } from '../runtime/log.ts';
import type { Store } from '../store/store.ts';
import { MESSAGES, type Message, SCHEDULE, writeMessage } from './messages.ts';

/** How soon a message that another process added is noticed. */
const POLL_INTERVAL = 500;
const SCAN_PAGE = 100;
/** The most requests that one instance has open to one destination. */
const CONCURRENCY = 4;
const LONGEST_DELAY = 5 * MINUTE;
const LONGEST_RETRY_AFTER = HOUR;
const RETRY_FOR = DAY;
/** A claim lasts this much longer than the handler may take. */
const CLAIM_MARGIN = 3 * SECOND;
/** How long a stop waits for open requests. */
const STOP_GRACE = 3 * SECOND;
const MAX_ERROR_LENGTH = 300;

/** Sends one kind of message. After a kill it may be given a message that has already arrived. */
export interface Handler<Payload = unknown> {
  /** `send` gives up within this time. */
  timeoutMs: number;
  /** Resolves when the message needs no more attempts. What it throws is shown to admins. `signal` aborts at a stop. */
  send(message: Message<Payload>, signal: AbortSignal): Promise<void>;
}

/** A failed attempt whose receiver has said when, or whether, to try again. */
export class SendError extends Error {
  constructor(
    message: string,
    /** `retryAfter` is in milliseconds. */
    readonly advice: { isFinal?: boolean; retryAfter?: number },
  ) {
    super(message);
  }
}

interface Dependencies {
  store: Store;
  events: Events;
  log: Log;
  clock: Clock;
}

/**
 * Sends what is due. Every instance runs one, and claims a message before it sends it, so each attempt has one sender.
 * Each destination's queue is worked through by itself, so that none waits for another.
 */
export class Sender {
  readonly #working = new Map<string, Promise<void>>();
  readonly #stopping = new AbortController();
  #timer?: NodeJS.Timeout;
  #scanning?: Promise<void>;
  #mustScanAgain = false;
  #isStoreDown = false;

  constructor(
    private readonly deps: Dependencies,
    /** By kind. A message of another kind is left for an instance that knows it. */
    private readonly handlers: Record<string, Handler>,
  ) {}

  /** Returns the way to stop, which gives open requests a moment to finish. */
  start(): () => Promise<void> {
    setMaxListeners(0, this.#stopping.signal);
    this.#timer = setInterval(this.#wake, POLL_INTERVAL);
    this.deps.events.on('outbox-due', this.#wake);
    this.#wake();
    return async () => {
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.deps.events.off('outbox-due', this.#wake);
      const deadline = setTimeout(() => this.#stopping.abort(), STOP_GRACE);
      await this.#scanning;
      await Promise.all(this.#working.values());
      clearTimeout(deadline);
    };
  }

  readonly #wake = () => {
    this.#mustScanAgain = this.#scanning !== undefined;
    this.#scanning ??= this.#scan()
      .catch(this.#reportOutage)
      .finally(() => {
        this.#scanning = undefined;
        if (this.#mustScanAgain && this.#timer) this.#wake();
      });
  };

  readonly #reportOutage = (error: unknown) => {
    if (!this.#isStoreDown) this.deps.log.warn({ reason: messageOf(error) }, 'the outbox is waiting for the store');
    this.#isStoreDown = true;
  };

  /** Reads no more than a page of any queue, however long it is. */
  async #scan(): Promise<void> {
    const { store, clock } = this.deps;
    for (let after: string | undefined; ; ) {
      const page = await store.range(SCHEDULE, { after, limit: SCAN_PAGE });
      this.#isStoreDown = false;
      for (const { queue, kind, dueAt } of page.map(({ value }) => value)) {
        const handler = this.handlers[kind];
        if (!handler || dueAt > clock() || this.#working.has(queue)) continue;
        const work = this.#drain(queue, handler).catch(this.#reportOutage);
        this.#working.set(
          queue,
          work.finally(() => this.#working.delete(queue)),
        );
      }
      if (page.length < SCAN_PAGE) return;
      after = `${page.at(-1)?.value.queue}/~`;
    }
  }

  /** Stops at a batch of which nothing arrived, so that a receiver which is down gets few requests. */
  async #drain(queue: string, handler: Handler): Promise<void> {
    const { store, clock } = this.deps;
    while (this.#timer) {
      const next = await store.range(SCHEDULE, { prefix: `${queue}/`, limit: CONCURRENCY });
      const due = next.filter(({ value }) => value.dueAt <= clock());
      const arrived = await Promise.all(
        due.map(({ value }) => this.#attempt(value.id, handler).catch(this.#reportOutage)),
      );
      if (!arrived.includes(true)) return;
    }
  }

  async #attempt(id: string, handler: Handler): Promise<boolean> {
    const message = await this.#claim(id, handler.timeoutMs + CLAIM_MARGIN);
    if (!message) return false;
    try {
      await handler.send(message, this.#stopping.signal);
    } catch (error) {
      await this.#putOff(message, error);
      return false;
    }
    const { store, events, clock } = this.deps;
    await store.transact(async (transaction) =>
      writeMessage(transaction, clock(), await transaction.get(MESSAGES, id)),
    );
    events.emit('outbox-attempt', { kind: message.kind, result: 'delivered' });
    return true;
  }

  /** A claim only makes the message due later, so that one whose sender is killed comes round again by itself. */
  #claim(id: string, duration: number): Promise<Message | undefined> {
    const { store, clock } = this.deps;
    return store.transact(async (transaction) => {
      const before = await transaction.get(MESSAGES, id);
      const now = clock();
      if (before?.dueAt === undefined || before.dueAt > now) return undefined;
      const { attempts, firstAttemptAt = now } = before;
      const claimed = { ...before, attempts: attempts + 1, firstAttemptAt, dueAt: now + duration };
      writeMessage(transaction, now, before, claimed);
      return claimed;
    });
  }

  async #putOff(claimed: Message, error: unknown): Promise<void> {
    const { store, events, log, clock } = this.deps;
    const { id, kind, destination, attempts, firstAttemptAt = 0 } = claimed;
    const reason = messageOf(error).slice(0, MAX_ERROR_LENGTH);
    const { isFinal, retryAfter = 0 } = error instanceof SendError ? error.advice : {};
    const delay = Math.max(delayAfter(attempts), Math.min(retryAfter, LONGEST_RETRY_AFTER));
    const hasFailed = isFinal || clock() - firstAttemptAt >= RETRY_FOR;
    await store.transact(async (transaction) => {
      const current = await transaction.get(MESSAGES, id);
      // An admin, or the next sender, has taken it over.
      if (current?.dueAt !== claimed.dueAt) return;
      const dueAt = hasFailed ? undefined : clock() + delay;
      writeMessage(transaction, clock(), current, { ...claimed, dueAt, lastError: reason });
    });
    events.emit('outbox-attempt', { kind, result: hasFailed ? 'failed' : 'postponed' });
    const about = { id, kind, destination, attempts, reason };
    if (hasFailed) log.error(about, 'a message could not be delivered, and waits for an admin');
    else log[attempts === 1 ? 'warn' : 'debug'](about, 'a message was not delivered, and will be sent again');
  }
}

/** Doubles from a second. The jitter spreads out messages that were added together. */
function delayAfter(attempts: number): number {
  return Math.round(Math.min(SECOND * 2 ** (attempts - 1), LONGEST_DELAY) * (1 - Math.random() / 4));
}
