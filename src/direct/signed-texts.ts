import { MINUTE } from '../clock.ts';
import { digest } from '../secrets.ts';
import { type Transaction, table } from '../store/store.ts';
import type { Wallet } from '../wallets/verifier.ts';

/** A text to the kind of account that first used it. */
const SIGNERS = table<'key' | 'contract'>('signed-texts');
/** A text may expire while a chain is being asked about it, and servers' clocks differ. */
const MARGIN = 10 * MINUTE;

/**
 * Records who used a text, and says whether their signature cannot be a copy of an earlier one. Some smart accounts
 * accept their owner's plain signature, so a text that names no signer would be good again for each account of that
 * owner. Two keys never share a signature, and may sign the same text.
 */
export async function markSigner(
  transaction: Transaction,
  wallet: Wallet,
  text: string,
  expiresAt: number,
): Promise<boolean> {
  const key = digest(text);
  const kind = wallet.contractChainId === undefined ? 'key' : 'contract';
  const first = await transaction.get(SIGNERS, key);
  if (first) return first === 'key' && kind === 'key';
  transaction.put(SIGNERS, key, kind, expiresAt + MARGIN);
  return true;
}
