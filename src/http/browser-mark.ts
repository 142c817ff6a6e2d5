import type { Context } from 'koa';
import { cutOff } from '../accounts/cut-offs.ts';
import { DAY } from '../clock.ts';
import { digest, randomToken } from '../secrets.ts';
import type { Store } from '../store/store.ts';
import { hostCookieName } from './cookies.ts';

const OPTIONS = { signed: false, sameSite: 'lax', maxAge: 7 * DAY } as const;

// An interaction's cookies have a path, so a neighbouring host can plant its own in someone else's browser. This
// cookie it can neither set nor read, so a signature is tied to it.

/** Returns the browser's mark, and gives it one if it has none. */
export function markBrowser(ctx: Context): string {
  const value = cookieOf(ctx) ?? randomToken();
  ctx.cookies.set(hostCookieName(ctx, 'browser'), value, OPTIONS);
  return digest(value);
}

export function markOf(ctx: Context): string | undefined {
  const value = cookieOf(ctx);
  return value && digest(value);
}

/** At a sign-out. Or whoever uses the browser next could finish a sign-in that was signed for in another tab. */
export async function cutOffBrowser(ctx: Context, store: Store): Promise<void> {
  const mark = markOf(ctx);
  if (mark) await store.transact(async (transaction) => cutOff(transaction, mark));
}

function cookieOf(ctx: Context): string | undefined {
  const value = ctx.cookies.get(hostCookieName(ctx, 'browser'), OPTIONS);
  return value && /^[\w-]{43}$/.test(value) ? value : undefined;
}
