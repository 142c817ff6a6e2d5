import { type Clock, DAY, HOUR, MINUTE, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Store, table } from '../../platform/store/store.ts';

/** When mail was sent in the last day, under each allowance. */
const SENT = table<number[]>('mail-sent');

/** How many mails may be sent in an hour and in a day. */
interface Allowance {
  name: string;
  hourly: number;
  daily: number;
}

export function accountAllowance(sub: string): Allowance {
  return { name: `account ${sub}`, hourly: 5, daily: 15 };
}

/** One network gets half of an inbox's mail, so that a stranger on it leaves the rest to the owner. */
export function inboxAllowances(address: string, network: string): Allowance[] {
  const inbox = inboxOf(address);
  return [
    { name: `inbox ${inbox}`, hourly: 10, daily: 30 },
    { name: `inbox ${inbox} from ${network}`, hourly: 5, daily: 15 },
  ];
}

/**
 * Limits mail, which also bounds the guesses at one address's codes. Unlike a rate limit, it gives back what a failed
 * send took, so that an outage locks nobody out.
 */
export class MailAllowance {
  constructor(private readonly deps: { store: Store; vault: Pick<Vault, 'mac'>; clock: Clock }) {}

  /** Throws `rate_limited`, and takes nothing, unless all the allowances have room. */
  async spend(allowances: Allowance[], send: () => Promise<void>): Promise<void> {
    const now = this.deps.clock();
    await this.#change(allowances, (times, allowance) => {
      checkRoom(allowance, times, now);
      return [...times.filter((at) => at > now - DAY), now];
    });
    try {
      await send();
    } catch (error) {
      await this.#change(allowances, (times) => times.filter((_, index) => index !== times.indexOf(now)));
      throw error;
    }
  }

  #change(allowances: Allowance[], change: (times: number[], allowance: Allowance) => number[]): Promise<void> {
    const { store, vault, clock } = this.deps;
    return store.transact(async (transaction) => {
      for (const allowance of allowances) {
        const key = vault.mac(SENT.name, allowance.name);
        transaction.put(SENT, key, change((await transaction.get(SENT, key)) ?? [], allowance), clock() + DAY);
      }
    });
  }
}

function checkRoom({ hourly, daily }: Allowance, times: number[], now: number): void {
  const wait = Math.max((times.at(-hourly) ?? -Infinity) + HOUR, (times.at(-daily) ?? -Infinity) + DAY) - now;
  if (wait <= 0) return;
  const minutes = Math.ceil(wait / MINUTE);
  const time =
    minutes > 60 ? phrase('time.hours', { count: Math.ceil(wait / HOUR) }) : phrase('time.minutes', { count: minutes });
  throw new SsoError('rate_limited', phrase('code.tooMany', { time }), {
    retryAfterSeconds: Math.ceil(wait / SECOND),
  });
}

/** Many servers deliver `a.b+c@` to `ab@`, so those spellings share one allowance. */
function inboxOf(address: string): string {
  return address.replace(/^[^@]+/, (mailbox) => mailbox.replace(/\+.*|\./g, ''));
}
