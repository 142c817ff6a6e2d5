import * as z from 'zod';
import type { Clock } from '../../../lib/clock.ts';
import { parseInput } from '../../../lib/input.ts';
import { checkFields, checkMessage } from '../message/fields.ts';
import { type Dialect, parseIn } from '../message/grammar.ts';
import { MAX_MESSAGE_LENGTH, newNonce, writeMessage } from '../message/write.ts';
import type { Challenge, ChallengeFields, Proof, Verifier, Wallet } from '../verifier.ts';
import { isAddress, parseWallet, publicKeyOf, solanaWallet } from './address.ts';
import { checkSignature, readSignature } from './signature.ts';

const SOLANA: Dialect = {
  standard: 'Sign In With Solana',
  greeting: ' wants you to sign in with your Solana account:',
  address: { expected: 'an address of 32 bytes in base58', isValid: isAddress },
  // A key is the same on every cluster. So our messages name none, and an app's may name any.
  chainId: {
    expected: 'a cluster, such as mainnet',
    isValid: (text) => /^(solana:)?\w{1,44}$/.test(text),
    optional: true,
  },
  keepsStatementLine: false,
};

const challengeSchema = z.object({ address: z.string().optional() });
const proofSchema = z.object({ message: z.string().max(MAX_MESSAGE_LENGTH), signature: z.string() });

/** Sign In With Solana. An address is its key, so no chain is ever called. */
export class SolanaVerifier implements Verifier {
  readonly kind = 'solana';

  constructor(private readonly clock: Clock) {}

  challenge(request: unknown, fields: ChallengeFields): Challenge {
    const { address } = parseInput(challengeSchema, request);
    checkFields(fields);
    const nonce = newNonce();
    if (address === undefined) return { ...fields, kind: this.kind, nonce };

    publicKeyOf(address); // Refuses a bad address before anyone is asked to sign.
    return { ...fields, kind: this.kind, nonce, address, message: writeMessage(SOLANA, fields, { address, nonce }) };
  }

  readProof(request: unknown): Proof {
    const proof = parseInput(proofSchema, request);
    const message = parseIn(SOLANA, proof.message);
    const signature = readSignature(proof.signature);

    const verify = async (challenge: Challenge) => {
      checkMessage(this.kind, proof.message, message, challenge, this.clock());
      checkSignature(proof.message, signature, message);
      return solanaWallet(message.address);
    };
    return { nonce: message.nonce, verify };
  }

  parseWallet(text: string): Wallet | undefined {
    return parseWallet(text);
  }
}
