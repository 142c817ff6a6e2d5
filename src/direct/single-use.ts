import { MINUTE } from '../clock.ts';
import { digest } from '../secrets.ts';
import { type Transaction, table } from '../store/store.ts';

const USED = table<true>('used-proofs');
/** A proof may expire while a chain is being asked about it, and servers' clocks differ. */
const MARGIN = 10 * MINUTE;

/**
 * Records the use of a proof that has no challenge behind it, and says whether it is the first. `identity` never holds
 * the signature, of which one text has several.
 */
export async function markUsed(transaction: Transaction, identity: string[], expiresAt: number): Promise<boolean> {
  const key = digest(identity.join('\n'));
  if (await transaction.get(USED, key)) return false;
  transaction.put(USED, key, true, expiresAt + MARGIN);
  return true;
}
