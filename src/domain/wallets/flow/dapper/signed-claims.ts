import { createPublicKey, type KeyObject, verify } from 'node:crypto';
import { calculateJwkThumbprint, compactVerify, decodeJwt, type JWK, type ProtectedHeaderParameters } from 'jose';
import { allowedAlgorithm, readHeader } from './header.ts';
import { refusal } from './refusal.ts';

const ALGORITHMS = ['RS256', 'PS256', 'ES256', 'ES256K'];

export type Claims = Record<string, unknown>;

/** The JWS inside a token: well-formed, not yet believed. */
export interface SignedClaims {
  compact: string;
  header: ProtectedHeaderParameters;
  claims: Claims;
}

export function readSignedClaims(compact: string): SignedClaims {
  const header = readHeader(compact, 'JWS');
  allowedAlgorithm(header.alg, ALGORITHMS);
  try {
    return { compact, header, claims: decodeJwt(compact) };
  } catch {
    throw refusal('does not hold a JSON object of claims.');
  }
}

/** The RFC 7638 thumbprint of whichever of `keys` made the signature. */
export async function findSigner(signed: SignedClaims, keys: JWK[]): Promise<string | undefined> {
  for (const jwk of keys) {
    try {
      const key = createPublicKey({ key: { ...jwk }, format: 'jwk' });
      // Taken from the imported key, since one key can be spelled as several JWKs.
      if (await isSignedBy(signed, key)) return await calculateJwkThumbprint(key.export({ format: 'jwk' }));
    } catch {
      // Not a key, a key for another algorithm, or not the signer: the next one may be.
    }
  }
  return undefined;
}

async function isSignedBy({ compact, header }: SignedClaims, key: KeyObject): Promise<boolean> {
  if (header.alg !== 'ES256K') return Boolean(await compactVerify(compact, key));
  // RFC 8812, which jose lacks.
  if (key.asymmetricKeyDetails?.namedCurve !== 'secp256k1') return false;
  const dot = compact.lastIndexOf('.');
  const signature = Buffer.from(compact.slice(dot + 1), 'base64url');
  return verify('sha256', Buffer.from(compact.slice(0, dot)), { key, dsaEncoding: 'ieee-p1363' }, signature);
}
