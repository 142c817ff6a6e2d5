// jose rests on WebCrypto, which has no secp256k1. This is the part of RFC 7518 that such a key needs.
import {
  type CipherGCMTypes,
  createDecipheriv,
  createHash,
  createHmac,
  createPublicKey,
  type Decipher,
  diffieHellman,
  type KeyObject,
  timingSafeEqual,
} from 'node:crypto';
import * as z from 'zod';

const KEY_WRAP_IV = Buffer.alloc(8, 0xa6);

const agreementSchema = z.object({
  epk: z.object({ kty: z.literal('EC'), crv: z.literal('secp256k1'), x: z.string(), y: z.string() }),
  apu: z.string().default(''),
  apv: z.string().default(''),
});

interface Sealed {
  aad: Buffer;
  iv: Buffer;
  ciphertext: Buffer;
  tag: Buffer;
}

/** Decrypts a compact JWE whose `alg` and `enc` have passed the allow-list. Throws on any fault. */
export function decryptWithSecp256k1(token: string, header: { alg: string; enc: string }, appKey: KeyObject): Buffer {
  const [encodedHeader = '', wrappedKey, iv, ciphertext, tag] = token.split('.');
  const sealed = { aad: Buffer.from(encodedHeader), iv: bytes(iv), ciphertext: bytes(ciphertext), tag: bytes(tag) };
  const aesBits = Number(header.enc.slice(1, 4));
  if (header.enc.endsWith('GCM')) return openGcm(sealed, contentKey(header, bytes(wrappedKey), appKey, aesBits));
  return openCbcHmac(sealed, contentKey(header, bytes(wrappedKey), appKey, 2 * aesBits));
}

/** Section 4.6: the agreed key is the content key, or unwraps it. */
function contentKey(header: { alg: string; enc: string }, wrappedKey: Buffer, appKey: KeyObject, bits: number): Buffer {
  if (header.alg === 'ECDH-ES') {
    if (wrappedKey.length > 0) throw new Error('direct key agreement has no wrapped key');
    return agreeOnKey(header, appKey, header.enc, bits);
  }
  const wrapBits = Number(header.alg.slice(-5, -2));
  const wrappingKey = agreeOnKey(header, appKey, header.alg, wrapBits);
  const key = finish(createDecipheriv(`id-aes${wrapBits}-wrap`, wrappingKey, KEY_WRAP_IV), wrappedKey);
  if (key.length * 8 !== bits) throw new Error('the content key has the wrong length');
  return key;
}

/** Section 4.6.2: ECDH, then Concat KDF. Two rounds of SHA-256 cover the longest key. */
function agreeOnKey(header: unknown, appKey: KeyObject, algorithm: string, bits: number): Buffer {
  const { epk, apu, apv } = agreementSchema.parse(header);
  // The import refuses a point that is off the curve, which could otherwise leak the app's key.
  const secret = diffieHellman({ privateKey: appKey, publicKey: createPublicKey({ key: epk, format: 'jwk' }) });
  const context = [Buffer.from(algorithm), bytes(apu), bytes(apv)].flatMap((field) => [uint32(field.length), field]);
  const rounds = [1, 2].map((round) =>
    createHash('sha256')
      .update(Buffer.concat([uint32(round), secret, ...context, uint32(bits)]))
      .digest(),
  );
  return Buffer.concat(rounds).subarray(0, bits / 8);
}

/** Section 5.3. */
function openGcm({ aad, iv, ciphertext, tag }: Sealed, key: Buffer): Buffer {
  if (iv.length !== 12) throw new Error('the IV has the wrong length');
  const decipher = createDecipheriv(`aes-${key.length * 8}-gcm` as CipherGCMTypes, key, iv, { authTagLength: 16 });
  return finish(decipher.setAAD(aad).setAuthTag(tag), ciphertext);
}

/** Section 5.2.2.2. The tag is checked first, so that padding errors tell nothing. */
function openCbcHmac({ aad, iv, ciphertext, tag }: Sealed, key: Buffer): Buffer {
  const half = key.length / 2;
  const mac = createHmac(`sha${key.length * 8}`, key.subarray(0, half))
    .update(Buffer.concat([aad, iv, ciphertext, uint32(0), uint32(aad.length * 8)]))
    .digest();
  if (!timingSafeEqual(mac.subarray(0, half), tag)) throw new Error('the tag is wrong');
  return finish(createDecipheriv(`aes-${half * 8}-cbc`, key.subarray(half), iv), ciphertext);
}

function finish(decipher: Decipher, ciphertext: Buffer): Buffer {
  return Buffer.concat([decipher.update(ciphertext), decipher.final()]);
}

function bytes(base64url = ''): Buffer {
  return Buffer.from(base64url, 'base64url');
}

function uint32(value: number): Buffer {
  const encoded = Buffer.alloc(4);
  encoded.writeUInt32BE(value);
  return encoded;
}
