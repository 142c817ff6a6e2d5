import { createRequire } from 'node:module';
import sha3 from 'js-sha3';
import type { Hex } from './address.ts';

type Recover = (hash: Uint8Array, signature: Uint8Array, parity: 0 | 1) => Uint8Array | null;

/** libsecp256k1: native where a binary is prebuilt for this platform, else as WebAssembly, at a sixth of the speed. */
export function loadRecover(require: (id: string) => unknown): Recover {
  try {
    const { ecdsaRecover } = require('secp256k1/bindings') as typeof import('secp256k1');
    return (hash, signature, parity) => ecdsaRecover(signature, parity, hash, false);
  } catch {
    const { recover } = require('tiny-secp256k1') as typeof import('tiny-secp256k1');
    return (hash, signature, parity) => recover(hash, signature, parity, false);
  }
}

let loaded: Recover | undefined;

/** The library builds its tables as it loads, which a start need not wait for. */
function usualRecover(): Recover {
  loaded ??= loadRecover(createRequire(import.meta.url));
  return loaded;
}

/** What `personal_sign` signs (EIP-191). */
export function hashMessage(message: string): Buffer {
  const prefixed = Buffer.from(`\x19Ethereum Signed Message:\n${Buffer.byteLength(message)}${message}`);
  return Buffer.from(sha3.keccak256.arrayBuffer(prefixed));
}

/** Whether it is `r`, `s` and a `v` of 27 or 28, or of 0 or 1 as Ledger writes it, or EIP-2098's 64 bytes. */
export function isKeySignature(signature: Hex): boolean {
  return signature.length === 130 || (signature.length === 132 && /(?:1b|1c|00|01)$/i.test(signature));
}

function splitSignature(bytes: Buffer): { rs: Buffer; parity: 0 | 1 } {
  if (bytes.length === 65) return { rs: bytes.subarray(0, 64), parity: bytes[64] === 0 || bytes[64] === 27 ? 0 : 1 };
  // EIP-2098 keeps the parity in the top bit of `s`.
  const top = bytes.readUInt8(32);
  bytes.writeUInt8(top & 0x7f, 32);
  return { rs: bytes, parity: top & 0x80 ? 1 : 0 };
}

/** The address, in lower case, of the key that would have made this signature. An edited text yields a stranger. */
export function recoverAddress(hash: Uint8Array, signature: Hex, recover = usualRecover()): Hex | undefined {
  if (!isKeySignature(signature)) return undefined;
  const { rs, parity } = splitSignature(Buffer.from(signature.slice(2), 'hex'));
  try {
    const publicKey = recover(hash, rs, parity);
    return publicKey ? `0x${sha3.keccak256(publicKey.subarray(1)).slice(-40)}` : undefined;
  } catch {
    // `r` or `s` is out of range, or `r` is not on the curve.
    return undefined;
  }
}
