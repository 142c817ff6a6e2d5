import { isIPv6 } from 'node:net';
import type { Middleware } from 'koa';
import { HOUR, MINUTE, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../config/schema.ts';
import { type Phrase, phrase } from '../language/phrase.ts';
import type { Backend } from '../store/backend.ts';

export interface Limit {
  most: number;
  per: number;
}

/** For each address. An office behind one address stays far below these. */
const LIMITS = {
  start: { most: 1200, per: MINUTE },
  /** The later steps of a sign-in or sign-out, any of which can store a session. */
  step: { most: 2400, per: MINUTE },
  challenge: { most: 2400, per: MINUTE },
  proof: { most: 1200, per: MINUTE },
  rotation: { most: 1200, per: MINUTE },
  newAccount: { most: 5000, per: HOUR },
  /** Open registrations, and fetches of a metadata document. */
  unverifiedClient: { most: 120, per: HOUR },
  /** Where a short code can be guessed. */
  guess: { most: 120, per: MINUTE },
  backEnd: { most: 120_000, per: MINUTE },
} satisfies Record<string, Limit>;

export class Limits {
  constructor(
    private readonly backend: Backend,
    private readonly settings: Settings['rateLimit'],
  ) {}

  byAddress(name: keyof typeof LIMITS): Middleware {
    return (ctx, next) => this.check(name, ctx.ip).then(next);
  }

  check(name: keyof typeof LIMITS, ip: string): Promise<void> {
    if (!this.settings.enabled) return Promise.resolve();
    const { most, per } = LIMITS[name];
    return this.spend(`${name}:${networkOf(ip)}`, { most: most * this.settings.scale, per });
  }

  /** Counts against a limit of the caller's own, which no setting turns off. */
  async spend(
    key: string,
    { most, per }: Limit,
    problem: Phrase | string = phrase('error.tooManyRequests'),
  ): Promise<void> {
    const { count, resetsInMs } = await this.backend.hit(key, per);
    if (count <= most) return;
    const retryAfterSeconds = Math.max(1, Math.ceil(resetsInMs / SECOND));
    const time = phrase('time.minutes', { count: Math.ceil(retryAfterSeconds / 60) });
    throw new SsoError('rate_limited', phrase('error.tryLater', { problem, time }), { retryAfterSeconds });
  }
}

/** One IPv6 subscriber has a whole /56 or more to pick addresses from. */
export function networkOf(ip: string): string {
  if (!ip.includes(':') || !isIPv6(ip)) return ip;
  const [head = [], tail = []] = ip.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups
    .map((group) => group.padStart(4, '0'))
    .join('')
    .slice(0, 14)
    .toLowerCase()}/56`;
}
