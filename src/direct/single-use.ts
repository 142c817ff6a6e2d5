import { MINUTE } from '../clock.ts';
import { digest } from '../secrets.ts';
import { type Store, table } from '../store/store.ts';

const USED = table<true>('used-proofs');
/** A proof may expire while a chain is being asked about it, and servers' clocks differ. */
const MARGIN = 10 * MINUTE;

/**
 * Whether this is the first use of a proof that has no challenge behind it. `identity` never holds the signature, of
 * which one text has several.
 */
export function isFirstUse(store: Store, identity: string[], expiresAt: number): Promise<boolean> {
  return store.insert(USED, digest(identity.join('\n')), true, expiresAt + MARGIN);
}
