import { MINUTE } from '../../lib/clock.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import { type Transaction, table } from '../../platform/store/store.ts';

/** By the digest of `sub`. A transaction cannot watch a range, so it watches this row, which each addition changes. */
const REVISIONS = table<string>('webhook-revisions');
const LONGEST_TRANSACTION = 5 * MINUTE;

/** Call it before listing an account's apps or deliveries. The transaction runs again if one is added meanwhile. */
export async function watchAdditions(transaction: Transaction, sub: string): Promise<void> {
  await transaction.get(REVISIONS, digest(sub));
}

export function noteAddition(transaction: Transaction, sub: string): void {
  transaction.put(REVISIONS, digest(sub), randomToken(9), transaction.clock() + LONGEST_TRANSACTION);
}
