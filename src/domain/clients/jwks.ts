import { createPublicKey, type JsonWebKey } from 'node:crypto';
import * as z from 'zod';

const PRIVATE_MEMBERS = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k', 'priv'];

const text = z.string().min(1);

const publicJwk = z
  .looseObject({
    kty: text,
    kid: text.optional(),
    alg: text.optional(),
    use: text.optional(),
    x5c: z.array(text).optional(),
  })
  .refine((key) => !PRIVATE_MEMBERS.some((name) => name in key), {
    error: 'This holds a private key. Give the public half alone.',
    abort: true,
  })
  .refine(isPublicKey, 'This is not a whole RSA, EC or Ed25519 public key.');

/** At least as strict as oidc-provider, which cannot load an app with a malformed key, even to sign its people out. */
export const publicJwks = z.looseObject({ keys: z.array(publicJwk).min(1).max(10) });

function isPublicKey(key: JsonWebKey): boolean {
  try {
    createPublicKey({ key, format: 'jwk' });
    return ['n', 'e', 'x', 'y'].every((name) => key[name] !== '');
  } catch {
    return false;
  }
}
