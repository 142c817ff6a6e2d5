import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { SsoError } from '../../../../lib/errors.ts';

export const APP_KEY_TYPES = ['rsa', 'secp256k1'] as const;
export type AppKeyType = (typeof APP_KEY_TYPES)[number];

/** Reads the private key that Dapper encrypts its tokens to. */
export function readAppKey(pem: string): KeyObject {
  const key = parsePem(pem);
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (namedCurve === 'secp256k1' || (key.asymmetricKeyType === 'rsa' && modulusLength >= 2048)) return key;
  throw badKey('must be an RSA key of at least 2048 bits, or an EC key on secp256k1');
}

/** Makes a key pair in the encodings that the OpenSSL commands in Dapper's docs give. */
export function generateAppKey(type: AppKeyType): { privateKeyPem: string; publicKeyPem: string } {
  const { privateKey, publicKey } =
    type === 'rsa'
      ? generateKeyPairSync('rsa', { modulusLength: 2048 })
      : generateKeyPairSync('ec', { namedCurve: 'secp256k1' });
  return {
    privateKeyPem: privateKey.export({ format: 'pem', type: type === 'rsa' ? 'pkcs8' : 'sec1' }).toString(),
    publicKeyPem: publicKey.export({ format: 'pem', type: type === 'rsa' ? 'pkcs1' : 'spki' }).toString(),
  };
}

function parsePem(pem: string): KeyObject {
  if (pem.includes('ENCRYPTED')) throw badKey('must not be protected by a passphrase');
  try {
    return createPrivateKey(pem);
  } catch {
    throw badKey(pem.includes('PUBLIC KEY') ? 'holds a public key, not the private one' : 'holds no key in PEM form');
  }
}

function badKey(fault: string): SsoError {
  return new SsoError('invalid_settings', `flow.dapper.privateKeyFile ${fault}. "wallet-sso dapper keygen" makes one.`);
}
