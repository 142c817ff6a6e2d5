import type { Wallet } from '../../domain/wallets/verifier.ts';
import { MINUTE } from '../../lib/clock.ts';
import { digest } from '../../lib/secrets.ts';
import { type Transaction, table } from '../../platform/store/store.ts';

const USED = table<true>('used-proofs');
/** A text to the kind of account that first used it. */
const SIGNERS = table<'key' | 'contract'>('signed-texts');
/** A proof may expire while a chain is being asked about it, and servers' clocks differ. */
const MARGIN = 10 * MINUTE;

interface Use {
  /** Never holds the signature, of which one text has several. */
  identity: string[];
  wallet: Wallet;
  text: string;
  expiresAt: number;
}

/** Records the use of a proof that has no challenge behind it, and says whether it is the first. */
export async function markUsed(transaction: Transaction, use: Use): Promise<boolean> {
  const key = digest(use.identity.join('\n'));
  if (await transaction.get(USED, key)) return false;
  transaction.put(USED, key, true, use.expiresAt + MARGIN);
  return markSigner(transaction, use);
}

/**
 * Records who used a text, and says whether their signature cannot be a copy of an earlier one. Some smart accounts
 * accept their owner's plain signature, so a text that names no signer would be good again for each account of that
 * owner. Two keys never share a signature, and may sign the same text.
 */
async function markSigner(transaction: Transaction, { wallet, text, expiresAt }: Use): Promise<boolean> {
  const key = digest(text);
  const kind = wallet.contractChainId === undefined ? 'key' : 'contract';
  const first = await transaction.get(SIGNERS, key);
  if (first) return first === 'key' && kind === 'key';
  transaction.put(SIGNERS, key, kind, expiresAt + MARGIN);
  return true;
}
