import { createRemoteJWKSet, type JWK } from 'jose';
import { type Clock, MINUTE, SECOND } from '../../../../lib/clock.ts';

const TIMEOUT = 3 * SECOND;
const KEEP_KEYS = 5 * MINUTE;
const KEEP_FAILURE = 30 * SECOND;

/** The keys at `flow.dapper.jwksUrl`. They are fetched by the clock, so no token can cause more requests. */
export class RemoteKeys {
  readonly #set: ReturnType<typeof createRemoteJWKSet>;
  #keys: Promise<JWK[] | undefined> | undefined;
  #staleAt = 0;

  constructor(
    url: string,
    private readonly clock: Clock,
  ) {
    this.#set = createRemoteJWKSet(new URL(url), { timeoutDuration: TIMEOUT });
  }

  /** Undefined while they cannot be fetched: a key that was withdrawn must not live on through an outage. */
  get(): Promise<JWK[] | undefined> {
    if (!this.#keys || this.clock() >= this.#staleAt) {
      this.#staleAt = this.clock() + KEEP_KEYS;
      this.#keys = this.#fetch();
    }
    return this.#keys;
  }

  async #fetch(): Promise<JWK[] | undefined> {
    try {
      await this.#set.reload();
      return this.#set.jwks()?.keys;
    } catch {
      this.#staleAt = this.clock() + KEEP_FAILURE;
      return undefined;
    }
  }
}
