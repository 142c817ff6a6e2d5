import { DAY, SECOND } from '../../../lib/clock.ts';
import { messageOf } from '../../../lib/errors.ts';
import { randomToken } from '../../../lib/secrets.ts';
import type { Events } from '../../../platform/runtime/events.ts';
import type { Log } from '../../../platform/runtime/log.ts';
import { type Transaction, table } from '../../../platform/store/store.ts';
import { intervalOf } from './coverage.ts';
import { type Watched, watchedClients } from './holders.ts';
import { LAST_ROUND, readLastRound } from './last-round.ts';
import type { RoundDependencies } from './round.ts';

/** The instance that is running a round. The row expires unless that instance renews it. */
const LEASE = table<string>('recheck-lease');
const LONGEST_TICK = 10 * SECOND;
const TICKS_PER_LEASE = 3;

export type SchedulerDependencies = RoundDependencies & { log: Log; events: Events };

/** Runs a round whenever one is due and no other instance is running it. A round that was cut short is still due. */
export class Scheduler {
  readonly #instance = randomToken(9);
  readonly #stopping = new AbortController();
  readonly #interval: number;
  readonly #tick: number;
  #running: Promise<void> | undefined;
  /** Spares the store while no client is watched, and the nodes after a round has failed. */
  #idleUntil = 0;

  constructor(private readonly deps: SchedulerDependencies) {
    this.#interval = intervalOf(deps.settings);
    this.#tick = Math.min(this.#interval, LONGEST_TICK);
  }

  start(): () => Promise<void> {
    const timer = setInterval(() => this.runIfDue(), this.#tick / 2);
    return async () => {
      clearInterval(timer);
      this.#stopping.abort();
      await this.#running;
    };
  }

  /** Never fails. */
  runIfDue(): Promise<void> {
    this.#running ??= this.#attempt()
      .catch((error) => {
        if (!this.#stopping.signal.aborted) this.deps.log.warn({ reason: messageOf(error) }, 'a recheck was cut short');
      })
      .finally(() => {
        this.#running = undefined;
      });
    return this.#running;
  }

  async #attempt(): Promise<void> {
    const { store, clock } = this.deps;
    if (clock() < this.#idleUntil || !(await store.transact((transaction) => this.#isFreeAndDue(transaction)))) return;
    const watched = await watchedClients(this.deps);
    const isOurs = watched.size > 0 && (await store.transact((transaction) => this.#take(transaction)));
    if (isOurs || watched.size === 0) this.#idleUntil = clock() + Math.min(this.#interval, 6 * this.#tick);
    if (!isOurs) return;

    const lost = new AbortController();
    const renewal = setInterval(() => this.#renew().catch((error) => lost.abort(error)), this.#tick);
    try {
      await this.#run(watched, AbortSignal.any([this.#stopping.signal, lost.signal]));
    } finally {
      clearInterval(renewal);
      await store.transact(async (transaction) => {
        if (await this.#holdsLease(transaction)) transaction.delete(LEASE, 'round');
      });
    }
  }

  async #run(watched: Map<string, Watched>, signal: AbortSignal): Promise<void> {
    const { store, clock, log, events } = this.deps;
    const startedAt = clock();
    const { runRound } = await import('./round.ts');
    const result = await runRound(this.deps, watched, signal);
    const endedAt = clock();
    await store.put(LAST_ROUND, 'round', { ...result, startedAt, endedAt }, endedAt + this.#interval + DAY);
    log[result.undecided > 0 ? 'warn' : 'info']({ ...result, ms: endedAt - startedAt }, 'holdings were rechecked');
    events.emit('recheck', result);
  }

  async #isFreeAndDue(transaction: Transaction): Promise<boolean> {
    const last = await readLastRound(transaction);
    // A start far in the future was written under a wrong clock.
    const isDue = !last || Math.abs(transaction.clock() - last.startedAt) >= this.#interval;
    return isDue && !(await transaction.get(LEASE, 'round'));
  }

  async #take(transaction: Transaction): Promise<boolean> {
    const isFree = await this.#isFreeAndDue(transaction);
    if (isFree) this.#putLease(transaction);
    return isFree;
  }

  #renew(): Promise<void> {
    return this.deps.store.transact(async (transaction) => {
      const holder = (await transaction.get(LEASE, 'round')) ?? this.#instance;
      if (holder !== this.#instance) throw new Error('Another instance has taken the round over.');
      this.#putLease(transaction);
    });
  }

  async #holdsLease(transaction: Transaction): Promise<boolean> {
    return (await transaction.get(LEASE, 'round')) === this.#instance;
  }

  #putLease(transaction: Transaction): void {
    transaction.put(LEASE, 'round', this.#instance, transaction.clock() + TICKS_PER_LEASE * this.#tick);
  }
}
