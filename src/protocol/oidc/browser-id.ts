import type { Context } from 'koa';
import { cutOff } from '../../domain/accounts/cut-offs.ts';
import { DAY } from '../../lib/clock.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import { hostCookieName } from '../../platform/http/cookies.ts';
import type { Store } from '../../platform/store/store.ts';

const OPTIONS = { signed: false, sameSite: 'lax', maxAge: 7 * DAY } as const;

// An interaction's cookies have a path, so a neighbouring host can plant its own in someone else's browser. This
// cookie it can neither set nor read, so a signature is tied to it.

/** Returns the browser's id, and gives it one if it has none. */
export function ensureBrowserId(ctx: Context): string {
  const value = cookieOf(ctx) ?? randomToken();
  ctx.cookies.set(hostCookieName(ctx, 'browser'), value, OPTIONS);
  return digest(value);
}

export function browserIdOf(ctx: Context): string | undefined {
  const value = cookieOf(ctx);
  return value && digest(value);
}

/** At a sign-out. Or whoever uses the browser next could finish a sign-in that was signed for in another tab. */
export async function cutOffBrowser(ctx: Context, store: Store): Promise<void> {
  const browserId = browserIdOf(ctx);
  if (browserId) await store.transact(async (transaction) => cutOff(transaction, browserId));
}

function cookieOf(ctx: Context): string | undefined {
  const value = ctx.cookies.get(hostCookieName(ctx, 'browser'), OPTIONS);
  return value && /^[\w-]{43}$/.test(value) ? value : undefined;
}
