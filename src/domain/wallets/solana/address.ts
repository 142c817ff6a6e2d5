import { base58 } from '@scure/base';
import { SsoError } from '../../../lib/errors.ts';
import type { Wallet } from '../verifier.ts';

/** CAIP-2 for mainnet. A key is the same on every cluster, so every `sub` uses this one. */
const CHAIN = 'solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp';

/** The bytes of base58 text, if there are exactly `length` of them. */
export function decodeBase58(text: string, length: number): Uint8Array | undefined {
  // Decoding takes quadratic time, so the size comes first.
  if (text.length > 2 * length || !/^[1-9A-HJ-NP-Za-km-z]+$/.test(text)) return undefined;
  const bytes = base58.decode(text);
  return bytes.length === length ? bytes : undefined;
}

export function isAddress(text: string): boolean {
  return decodeBase58(text, 32) !== undefined;
}

/** An address is its Ed25519 public key. */
export function publicKeyOf(address: string): Uint8Array {
  const key = decodeBase58(address, 32);
  if (!key) throw new SsoError('invalid_address', 'A Solana address is 32 bytes in base58. Check the address.');
  if (isWeakKey(key)) {
    throw new SsoError('invalid_address', 'This Solana address is not the key of a wallet. Use another address.');
  }
  return key;
}

export function solanaWallet(address: string): Wallet {
  return { id: `${CHAIN}:${address}`, kind: 'solana', address };
}

export function parseWallet(text: string): Wallet | undefined {
  const address = text.trim().replace(new RegExp(`^${CHAIN}:`), '');
  return isAddress(address) ? solanaWallet(address) : undefined;
}

const P = 2n ** 255n - 19n;
const ORDER_8_Y = 0x05fc536d880238b13933c6d305acdfd5f098eff289f4c345b027b2c28f95e826n;
const SMALL_ORDER_YS = [0n, 1n, P - 1n, ORDER_8_Y, P - ORDER_8_Y];

/** Anyone can sign for the eight points of small order, and node:crypto accepts them, even with `y` past the prime. */
function isWeakKey(key: Uint8Array): boolean {
  // Little-endian `y`, under one bit for the sign of `x`.
  const y = BigInt.asUintN(255, BigInt(`0x${Buffer.from(key).reverse().toString('hex')}`));
  return y >= P || SMALL_ORDER_YS.includes(y);
}
