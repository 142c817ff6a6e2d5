import { decodeAttestationObject } from '@simplewebauthn/server/helpers';
import * as z from 'zod';
import { messageOf, SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { phrase } from '../../platform/language/phrase.ts';

const base64url = (bytes: number) =>
  z
    .string()
    .max(Math.ceil((bytes * 4) / 3))
    .regex(/^[\w-]+$/, 'Use base64url.');

/** WebAuthn allows an id 1023 bytes. The other limits leave room for RSA keys. */
const credentialOf = <T extends z.ZodRawShape>(response: T) =>
  z.object({
    credential: z.object({
      id: base64url(1023),
      response: z.object({ clientDataJSON: base64url(2048), ...response }),
    }),
  });

const attestationSchema = credentialOf({
  attestationObject: base64url(4096),
  transports: z.array(z.string().max(20)).max(10).default([]),
});
const assertionSchema = credentialOf({
  authenticatorData: base64url(2048),
  signature: base64url(1024),
  userHandle: base64url(64).optional(),
});
/** No page of ours can be framed, so an answer from a frame is not ours. */
const clientDataSchema = z.object({ challenge: z.string(), crossOrigin: z.literal(false).optional() });

/** A browser's answer to `navigator.credentials.create`: well formed, and not yet believed. */
export function readAttestation(body: unknown) {
  const { credential } = parseInput(attestationSchema, body);
  try {
    const decoded = decodeAttestationObject(
      new Uint8Array(Buffer.from(credential.response.attestationObject, 'base64url')),
    );
    const format = decoded.get('fmt');
    // These two are what browsers send where none is asked for. To check a certificate, the library would fetch URLs from it.
    if (format !== 'none' && (format !== 'packed' || decoded.get('attStmt').get('x5c'))) {
      throw new Error('it has an attestation, and none was asked for');
    }
  } catch (error) {
    throw refused(error);
  }
  return complete(credential);
}

/** The same for `navigator.credentials.get`. */
export function readAssertion(body: unknown) {
  return complete(parseInput(assertionSchema, body).credential);
}

function complete<T extends { id: string; response: { clientDataJSON: string } }>(credential: T) {
  try {
    const clientData = JSON.parse(Buffer.from(credential.response.clientDataJSON, 'base64url').toString());
    return {
      challenge: parseInput(clientDataSchema, clientData).challenge,
      credential: { ...credential, rawId: credential.id, type: 'public-key' as const, clientExtensionResults: {} },
    };
  } catch (error) {
    throw refused(error);
  }
}

export function refused(cause: unknown): SsoError {
  const reason = messageOf(cause).slice(0, 200);
  return new SsoError('invalid_signature', phrase('passkey.refused', { reason }));
}
