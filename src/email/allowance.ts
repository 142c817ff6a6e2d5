import { type Clock, DAY, HOUR, MINUTE, SECOND } from '../clock.ts';
import { SsoError } from '../errors.ts';
import type { Vault } from '../keys/vault.ts';
import { type Store, table } from '../store/store.ts';

/** When mail was sent in the last day, for an account or to an inbox. */
const SENT = table<number[]>('mail-sent');
const LIMITS = [
  { most: 5, per: HOUR },
  { most: 15, per: DAY },
];

/**
 * Limits mail by account and by recipient, which also bounds the guesses at one address's codes. Unlike a rate limit,
 * it gives back what a failed send took, so that an outage locks nobody out.
 */
export class MailAllowance {
  constructor(private readonly core: { store: Store; vault: Pick<Vault, 'mac'>; clock: Clock }) {}

  async spendOn(sub: string, address: string, send: () => Promise<void>): Promise<void> {
    const { vault, clock } = this.core;
    const keys = [`account ${sub}`, `inbox ${inboxOf(address)}`].map((name) => vault.mac(SENT.name, name));
    const now = clock();
    await this.#change(keys, (times) => {
      checkRoom(times, now);
      return [...times.filter((at) => at > now - DAY), now];
    });
    try {
      await send();
    } catch (error) {
      await this.#change(keys, (times) => times.filter((_, index) => index !== times.indexOf(now)));
      throw error;
    }
  }

  #change(keys: string[], change: (times: number[]) => number[]): Promise<void> {
    return this.core.store.transact(async (transaction) => {
      for (const key of keys) {
        transaction.put(SENT, key, change((await transaction.get(SENT, key)) ?? []), this.core.clock() + DAY);
      }
    });
  }
}

function checkRoom(times: number[], now: number): void {
  const wait = Math.max(...LIMITS.map(({ most, per }) => (times.at(-most) ?? -Infinity) + per - now));
  if (wait <= 0) return;
  const minutes = Math.ceil(wait / MINUTE);
  const words = minutes > 60 ? `${Math.ceil(wait / HOUR)} hours` : minutes > 1 ? `${minutes} minutes` : 'a minute';
  throw new SsoError('rate_limited', `Too many codes have been sent. Use the newest one, or try again in ${words}.`, {
    retryAfterSeconds: Math.ceil(wait / SECOND),
  });
}

/** Many servers deliver `a.b+c@` to `ab@`, so those spellings share one allowance. */
function inboxOf(address: string): string {
  return address.replace(/^[^@]+/, (mailbox) => mailbox.replace(/\+.*|\./g, ''));
}
