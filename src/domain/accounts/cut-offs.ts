import { DAY } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest } from '../../lib/secrets.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Reader, type Transaction, table } from '../../platform/store/store.ts';
import type { VerifiedWallet } from '../wallets/verifier.ts';

/** A challenge or a Web3Token lasts a day at most, and what it proved then waits a day at most to be used. */
const KEEP_FOR = 3 * DAY;

/** When each was last signed out. By digest, since the row outlives a deleted account. */
const CUT_OFFS = table<number>('cut-offs');

/**
 * An epoch ends what a wallet has begun. This ends what it has signed and not yet used, which no account knows of.
 * `id` is a wallet's, or a browser's.
 */
export function cutOff(transaction: Transaction, id: string): void {
  const now = transaction.clock();
  transaction.put(CUT_OFFS, digest(id), now, now + KEEP_FOR);
}

export async function isCutOff(reader: Reader, id: string, signedAt: number): Promise<boolean> {
  const at = await reader.get(CUT_OFFS, digest(id));
  return at !== undefined && signedAt <= at;
}

/** Within a transaction, no sign-out, ban or removal can then be outrun. */
export async function checkNotCutOff(
  reader: Reader,
  { id, askedAt = 0 }: VerifiedWallet,
  browser?: string,
): Promise<void> {
  if (await isCutOff(reader, id, askedAt)) {
    throw new SsoError('challenge_expired', phrase('error.walletSignedOut'));
  }
  if (browser && (await isCutOff(reader, browser, askedAt))) {
    throw new SsoError('challenge_expired', phrase('error.browserSignedOut'));
  }
}
