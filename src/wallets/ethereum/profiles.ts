import { type Clock, MINUTE } from '../../clock.ts';
import type { Profile, Wallet } from '../verifier.ts';
import { checksummed, MAINNET } from './address.ts';
import type { Chains } from './chains.ts';

const FRESH_FOR = 5 * MINUTE;

const LIMITS = {
  /** How long a sign-in waits. The look-up itself goes on, and fills the cache for the next one. */
  budgetMs: 1500,
  cached: 10_000,
  /** Half of a chain's slots at most, so that names never crowd out signatures. */
  pending: 8,
};

/** ENS profiles, cached, and never worth a long wait. */
export class Profiles {
  readonly #cache = new Map<string, { profile: Profile; freshUntil: number }>();
  readonly #pending = new Map<string, Promise<void>>();

  constructor(
    private readonly chains: Chains,
    private readonly clock: Clock,
    private readonly limits = LIMITS,
  ) {}

  async lookUp({ id, address }: Wallet): Promise<Profile | undefined> {
    // The same address on mainnet may be someone else's than a contract's on another chain.
    if (!this.chains.has(MAINNET) || !id.startsWith(`eip155:${MAINNET}:`)) return {};
    const cached = this.#cache.get(address);
    if (cached && this.clock() < cached.freshUntil) return cached.profile;

    if (!this.#pending.has(address) && this.#pending.size < this.limits.pending) {
      const refresh = this.#refresh(address).finally(() => this.#pending.delete(address));
      this.#pending.set(address, refresh);
    }
    const pending = this.#pending.get(address);
    if (pending && !this.chains.seemsDown(MAINNET)) await waitAtMost(this.limits.budgetMs, pending);
    return this.#cache.get(address)?.profile;
  }

  async #refresh(address: string): Promise<void> {
    try {
      const { readEnsProfile } = await import('./ens.ts');
      const profile = await readEnsProfile(this.chains, checksummed(address));
      this.#cache.delete(address);
      this.#cache.set(address, { profile, freshUntil: this.clock() + FRESH_FOR });
      const [oldest = ''] = this.#cache.keys();
      if (this.#cache.size > this.limits.cached) this.#cache.delete(oldest);
    } catch {
      // `Chains` has reported the outage, and the last known name stands.
    }
  }
}

function waitAtMost(ms: number, task: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    void task.then(resolve).finally(() => clearTimeout(timer));
  });
}
