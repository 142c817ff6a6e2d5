import * as z from 'zod';
import { SsoError } from '../../errors.ts';
import { parseInput } from '../../input.ts';
import { parseFlowAddress } from './address.ts';

/** Each signature costs a call to an access node. Wallets send one or two. */
const MAX_SIGNATURES = 16;

const address = z.string().transform(parseFlowAddress).pipe(z.string('must be a Flow address of 16 hex digits'));

const keyIndex = z
  .union([z.number(), z.string().regex(/^\d+$/).transform(Number)], 'must be a key index')
  .pipe(z.uint32('must be a key index'));

const signatureSchema = z.object({
  addr: address.nullish(),
  keyId: keyIndex,
  signature: z
    .string()
    .regex(/^(0x)?[0-9a-f]{128}$/i, 'must be 64 bytes in hex')
    .transform((hex) => Buffer.from(hex.slice(-128), 'hex')),
  extensionData: z.unknown().optional(),
});

/** The data of FCL's `account-proof` service. Wallets disagree on `f_type` and `f_vsn`, so those are not read. */
const proofSchema = z.object(
  {
    address,
    nonce: z
      .string()
      .regex(/^([0-9a-f]{2}){32,128}$/i, 'must be the nonce of the challenge, in hex')
      .toLowerCase(),
    signatures: z
      .array(signatureSchema)
      .min(1, 'must hold a signature')
      .max(MAX_SIGNATURES, `must hold at most ${MAX_SIGNATURES} signatures`),
  },
  "must be the data of the wallet's account-proof service, as JSON",
);

const requestSchema = z.object({
  proof: z.preprocess(parseIfText, proofSchema),
  // Whatever is wrong with this token, the sign-in goes on without it.
  openIdToken: z.string().optional().catch(undefined),
});

export type AccountProof = z.output<typeof proofSchema>;

export function readProofRequest(request: unknown): z.output<typeof requestSchema> {
  const { proof, openIdToken } = parseInput(requestSchema, request, 'malformed_proof');
  if (proof.signatures.some(({ addr }) => addr && addr !== proof.address)) {
    throw new SsoError('malformed_proof', `proof.signatures: all must come from the account ${proof.address}`);
  }
  return { proof, openIdToken };
}

/** A form carries the proof as JSON text. */
function parseIfText(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}
