import { createPublicKey, verify } from 'node:crypto';
import { SsoError } from '../../../lib/errors.ts';
import type { AccountKey } from './account-keys.ts';

/** The DER that turns a bare point on each curve into a SubjectPublicKeyInfo. */
const SPKI_PREFIXES = new Map([
  ['ECDSA_P256', '3059301306072a8648ce3d020106082a8648ce3d03010703420004'],
  ['ECDSA_secp256k1', '3056301006072a8648ce3d020106052b8104000a03420004'],
]);

const HASHES = new Map([
  ['SHA2_256', 'sha256'],
  ['SHA3_256', 'sha3-256'],
]);

/** Whether `signature` (r and s, 32 bytes each) is this key's. Flow accepts a high s, and so does OpenSSL. */
export function isSignedBy(key: AccountKey, message: Buffer, signature: Buffer): boolean {
  const prefix = SPKI_PREFIXES.get(key.signingAlgorithm);
  const hash = HASHES.get(key.hashAlgorithm);
  if (!prefix || !hash) throw unsupported(key);
  try {
    const spki = Buffer.concat([Buffer.from(prefix, 'hex'), key.publicKey]);
    const publicKey = createPublicKey({ key: spki, format: 'der', type: 'spki' });
    return verify(hash, message, { key: publicKey, dsaEncoding: 'ieee-p1363' }, signature);
  } catch (cause) {
    throw unsupported(key, cause);
  }
}

function unsupported(key: AccountKey, cause?: unknown): SsoError {
  return new SsoError(
    'flow_key_unsupported',
    `Key ${key.index} (${key.signingAlgorithm} with ${key.hashAlgorithm}) cannot sign in. ` +
      'Use a P-256 or secp256k1 key with SHA2-256 or SHA3-256.',
    { cause },
  );
}
