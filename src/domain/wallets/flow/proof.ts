import * as z from 'zod';
import { SsoError } from '../../../lib/errors.ts';
import { parseInput } from '../../../lib/input.ts';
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

const signaturesSchema = z
  .array(signatureSchema)
  .min(1, 'must hold a signature')
  .max(MAX_SIGNATURES, `must hold at most ${MAX_SIGNATURES} signatures`);

/** The data of FCL's `account-proof` service. Wallets disagree on `f_type` and `f_vsn`, so those are not read. */
const proofSchema = z.object(
  {
    address,
    nonce: z
      .string()
      .regex(/^([0-9a-f]{2}){32,128}$/i, 'must be the nonce of the challenge, in hex')
      .toLowerCase(),
    signatures: signaturesSchema,
  },
  "must be the data of the wallet's account-proof service, as JSON",
);

const requestSchema = z.object({
  proof: z.preprocess(parseIfText, proofSchema),
  /** What FCL's `signUserMessage` returned for the readable message. */
  messageSignatures: signaturesSchema.optional(),
  // Whatever is wrong with this token, the sign-in goes on without it.
  openIdToken: z.string().optional().catch(undefined),
});

export type AccountProof = z.output<typeof proofSchema>;
export type Signatures = z.output<typeof signaturesSchema>;

export function readProofRequest(request: unknown): z.output<typeof requestSchema> {
  const read = parseInput(requestSchema, request, 'malformed_proof');
  checkAllFrom(read.proof.address, read.proof.signatures, 'proof.signatures');
  checkAllFrom(read.proof.address, read.messageSignatures ?? [], 'messageSignatures');
  return read;
}

function checkAllFrom(address: string, signatures: Signatures, field: string): void {
  if (signatures.every(({ addr }) => !addr || addr === address)) return;
  throw new SsoError('malformed_proof', `${field}: all must come from the account ${address}`);
}

/** A form carries the proof as JSON text. */
function parseIfText(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}
