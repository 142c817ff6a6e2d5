import sha3 from 'js-sha3';
import { SsoError } from '../../../lib/errors.ts';
import type { Wallet } from '../verifier.ts';

export type Hex = `0x${string}`;

export const MAINNET = 1;

export function isHex(value: unknown): value is Hex {
  return typeof value === 'string' && value.length % 2 === 0 && /^0x[0-9a-fA-F]*$/.test(value);
}

/** The EIP-55 spelling of an address that is written in any case. */
export function parseAddress(text: string): Hex | undefined {
  return /^0x[0-9a-f]{40}$/i.test(text) ? checksummed(text) : undefined;
}

/** Whether an address or id is in mixed case that is not its EIP-55 spelling, as after a mistyped digit. */
export function failsChecksum(written: string, { kind, address }: Wallet): boolean {
  if (kind !== 'ethereum') return false;
  const digits = written.trim().slice(-40);
  return !address.endsWith(digits) && /[a-f]/.test(digits) && /[A-F]/.test(digits);
}

export function checksumProblem(written: string): string {
  return `${written.trim()} fails its checksum, so a character is probably mistyped. Copy it from the wallet again.`;
}

export function readAddress(text: string): Hex {
  const address = parseAddress(text);
  if (!address) throw new SsoError('invalid_address', 'An Ethereum address is 0x followed by 40 hex digits.');
  return address;
}

export function checksummed(address: string): Hex {
  const digits = address.slice(2).toLowerCase();
  const hash = sha3.keccak256(digits);
  return `0x${digits.replace(/[a-f]/g, (letter, at) => (hash.charAt(at) >= '8' ? letter.toUpperCase() : letter))}`;
}

/** A key is the same person on every network. */
export function keyWallet(address: Hex): Wallet {
  return { id: `eip155:${MAINNET}:${address}`, kind: 'ethereum', address };
}

/** A contract's owners differ from chain to chain. */
export function contractWallet(address: Hex, chainId: number): Wallet {
  return { id: `eip155:${chainId}:${address}`, kind: 'ethereum', address, contractChainId: chainId };
}

export function parseWallet(text: string): Wallet | undefined {
  const [, chain = MAINNET, written = ''] = /^(?:eip155:([1-9]\d{0,14}):)?(\w+)$/i.exec(text.trim()) ?? [];
  const address = parseAddress(written);
  if (!address) return undefined;
  return Number(chain) === MAINNET ? keyWallet(address) : contractWallet(address, Number(chain));
}
