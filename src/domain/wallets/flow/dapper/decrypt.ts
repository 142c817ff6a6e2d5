import type { KeyObject } from 'node:crypto';
import { compactDecrypt, type ProtectedHeaderParameters } from 'jose';
import { allowedAlgorithm, readHeader } from './header.ts';
import { refusal } from './refusal.ts';
import { decryptWithSecp256k1 } from './secp256k1-jwe.ts';

const MAX_TOKEN_LENGTH = 16_384;
const RSA_ALGORITHMS = ['RSA-OAEP', 'RSA-OAEP-256', 'RSA-OAEP-384', 'RSA-OAEP-512'];
const EC_ALGORITHMS = ['ECDH-ES', 'ECDH-ES+A128KW', 'ECDH-ES+A192KW', 'ECDH-ES+A256KW'];
const CIPHERS = ['A128GCM', 'A192GCM', 'A256GCM', 'A128CBC-HS256', 'A192CBC-HS384', 'A256CBC-HS512'];

/** Opens a token's outer layer. Anyone can encrypt to the app's key, so this says nothing about who made it. */
export async function decryptToken(
  token: string,
  appKey: KeyObject,
): Promise<{ header: ProtectedHeaderParameters; plaintext: string }> {
  if (token.length > MAX_TOKEN_LENGTH) throw refusal(`is longer than ${MAX_TOKEN_LENGTH} characters.`);
  const isRsa = appKey.asymmetricKeyType === 'rsa';
  const header = readHeader(token, 'JWE');
  const alg = allowedAlgorithm(header.alg, isRsa ? RSA_ALGORITHMS : EC_ALGORITHMS);
  const enc = allowedAlgorithm(header.enc, CIPHERS);
  try {
    const plaintext = isRsa
      ? (await compactDecrypt(token, appKey)).plaintext
      : decryptWithSecp256k1(token, { ...header, alg, enc }, appKey);
    return { header, plaintext: new TextDecoder().decode(plaintext) };
  } catch {
    // RFC 7516, 11.5: every failure to decrypt looks the same.
    throw refusal(
      "cannot be decrypted. Check that the public key in Dapper's dashboard belongs to flow.dapper.privateKeyFile.",
    );
  }
}
