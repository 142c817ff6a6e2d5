import type { Middleware } from 'koa';
import { type Clock, DAY, HOUR } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Log } from '../runtime/log.ts';
import { type Store, table } from '../store/store.ts';
import { blockListOf, isListed, peerAddress } from './addressing.ts';

/** For `doctor`: under the key `last`, the address of what looks like a proxy that `trustProxy` lacks. */
export const UNTRUSTED_PROXY = table<string>('untrusted-proxy');

/** Anyone on the internet can send the header, but they cannot come from these. */
const PRIVATE_NETWORKS = blockListOf([
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::1',
  'fc00::/7',
]);

export function untrustedProxyAdvice(address: string): string {
  const problem = `${address} sends X-Forwarded-For but is not in trustProxy, so all people behind it share one rate limit.`;
  return `${problem} If it is your proxy, or Docker's gateway in front of it, add it to trustProxy.`;
}

interface Dependencies {
  settings: { trustProxy: string[] };
  store: Store;
  log: Log;
  clock: Clock;
}

/** Tells the operator, once in the log, of a private peer that forwards requests and is not trusted. It trusts nothing. */
export function noticeUntrustedProxy({ settings, store, log, clock }: Dependencies): Middleware {
  const proxies = blockListOf(settings.trustProxy);
  let notedAt: number | undefined;

  return (ctx, next) => {
    // A site's proxy needs no trust: nothing in its questions is counted by address.
    const isForwarded = ctx.get('x-forwarded-for') && !ctx.url.startsWith('/forward-auth/');
    const isDue = isForwarded && (notedAt === undefined || clock() - notedAt > HOUR);
    const peer = isDue ? peerAddress(ctx.req) : '';
    if (isListed(peer, PRIVATE_NETWORKS) && !isListed(peer, proxies)) {
      if (notedAt === undefined) log.warn(untrustedProxyAdvice(peer));
      notedAt = clock();
      store
        .put(UNTRUSTED_PROXY, 'last', peer, notedAt + DAY)
        .catch((error) => log.debug({ reason: messageOf(error) }, 'an untrusted proxy was not noted for doctor'));
    }
    return next();
  };
}
