import { type Clock, DAY, HOUR, MINUTE } from '../../../lib/clock.ts';
import { ConcurrencyLimit } from '../../../lib/concurrency-limit.ts';
import type { Profile, Wallet } from '../verifier.ts';
import { checksummed, MAINNET } from './address.ts';
import type { Chains } from './chains.ts';

const FRESH_FOR = 5 * MINUTE;
const USABLE_FOR = HOUR;
/** How long an account may go by a name that cannot be confirmed. Else a seller could keep it by stalling look-ups. */
const KEPT_FOR = 7 * DAY;

const LIMITS = {
  /** How long a sign-in waits. The look-up itself goes on, and fills the cache for the next one. */
  budgetMs: 1500,
  cached: 10_000,
  /** With two calls each, half of a chain's slots: names never crowd out signatures. */
  running: 8,
  waiting: 64,
};

/** ENS profiles, cached, and never worth a long wait. */
export class Profiles {
  readonly #cache = new Map<string, { profile: Profile; readAt: number }>();
  readonly #pending = new Map<string, Promise<void>>();
  readonly #limit: ConcurrencyLimit;

  constructor(
    private readonly chains: Chains,
    private readonly clock: Clock,
    private readonly limits = LIMITS,
  ) {
    this.#limit = new ConcurrencyLimit({ ...limits, waitMs: limits.budgetMs });
  }

  async lookUp({ id, address }: Wallet): Promise<Profile | undefined> {
    // A contract on another chain may have other owners than the same address has on mainnet.
    if (!this.chains.has(MAINNET) || !id.startsWith(`eip155:${MAINNET}:`)) return {};
    const fresh = this.#cached(address, FRESH_FOR);
    if (fresh) return fresh;

    const refresh = this.#pending.get(address) ?? this.#refresh(address).finally(() => this.#pending.delete(address));
    this.#pending.set(address, refresh);
    // An outage should not cost every sign-in the whole budget.
    await waitAtMost(this.limits.budgetMs / (this.chains.seemsDown(MAINNET) ? 5 : 1), refresh);
    return this.#cached(address, USABLE_FOR);
  }

  #cached(address: string, maxAge: number): Profile | undefined {
    const entry = this.#cache.get(address);
    return entry && this.clock() < entry.readAt + maxAge ? entry.profile : undefined;
  }

  async #refresh(address: string): Promise<void> {
    if (!(await this.#limit.acquire())) return;
    try {
      const { readEnsProfile } = await import('./ens.ts');
      const found = await readEnsProfile(this.chains, checksummed(address));
      const profile = found.name ? { ...found, keepUntil: this.clock() + KEPT_FOR } : found;
      this.#cache.delete(address);
      this.#cache.set(address, { profile, readAt: this.clock() });
      const [oldest = ''] = this.#cache.keys();
      if (this.#cache.size > this.limits.cached) this.#cache.delete(oldest);
    } catch {
      // `Chains` has reported the outage, and the last known name stands.
    } finally {
      this.#limit.release();
    }
  }
}

function waitAtMost(ms: number, task: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    void task.then(resolve).finally(() => clearTimeout(timer));
  });
}
