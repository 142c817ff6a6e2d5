import type { Context } from 'koa';
import { browserIdOf } from './browser-id.ts';

interface StoredInteraction {
  deviceCode?: unknown;
  /** The id of the browser that confirmed the device's code. */
  confirmedIn?: unknown;
}

/**
 * A device's sign-in goes on only in the browser that confirmed its code. A neighbouring host can plant an interaction's
 * cookies in another, and the tokens would go to the device and not to the browser that signed.
 */
export function isInItsBrowser(ctx: Context, { deviceCode, confirmedIn }: StoredInteraction): boolean {
  return !deviceCode || (confirmedIn !== undefined && confirmedIn === browserIdOf(ctx));
}
