import * as z from 'zod';
import type { Clock } from '../../../lib/clock.ts';
import type { Health } from '../../../lib/health.ts';
import { parseInput } from '../../../lib/input.ts';
import { checkFields, checkMessage } from '../message/fields.ts';
import { MAX_MESSAGE_LENGTH, newNonce, writeMessage } from '../message/write.ts';
import type { Challenge, ChallengeFields, Profile, Proof, Verifier, Wallet } from '../verifier.ts';
import { MAINNET, parseWallet, readAddress } from './address.ts';
import type { Chains } from './chains.ts';
import { ETHEREUM, parseMessage } from './message.ts';
import { Profiles } from './profiles.ts';
import { readSignature, verifySigner } from './signer.ts';

// Wallets report their chain in hex, and apps often pass that on.
const chainIdSchema = z.preprocess(
  (id) => (typeof id === 'string' && /^(\d+|0x[0-9a-f]+)$/i.test(id) ? Number(id) : id),
  z.int().positive(),
);
const challengeSchema = z.object({ address: z.string().optional(), chainId: chainIdSchema.optional() });
const proofSchema = z.object({ message: z.string().max(MAX_MESSAGE_LENGTH), signature: z.string() });

/** Sign-In with Ethereum (EIP-4361), for keys and for contract accounts. */
export class EthereumVerifier implements Verifier {
  readonly kind = 'ethereum';
  readonly #profiles: Profiles;

  constructor(
    private readonly chains: Chains,
    private readonly clock: Clock,
  ) {
    this.#profiles = new Profiles(chains, clock);
  }

  challenge(request: unknown, fields: ChallengeFields): Challenge {
    const asked = parseInput(challengeSchema, request);
    checkFields(fields);
    const nonce = newNonce();
    if (asked.address === undefined) return { ...fields, kind: this.kind, nonce, chainId: asked.chainId };

    const address = readAddress(asked.address);
    const chainId = asked.chainId ?? MAINNET;
    const message = writeMessage(ETHEREUM, fields, { address, chainId, nonce });
    return { ...fields, kind: this.kind, nonce, address, chainId, message };
  }

  readProof(request: unknown): Proof {
    const proof = parseInput(proofSchema, request);
    const text = proof.message;
    const message = parseMessage(text);
    const signature = readSignature(proof.signature);
    const { nonce, address, chainId } = message;

    const verify = async (challenge: Challenge) => {
      checkMessage(this.kind, text, message, challenge, this.clock());
      return verifySigner(this.chains, { text, signature, address, chainId }, challenge.contractChains);
    };
    return { nonce, verify };
  }

  parseWallet(text: string): Wallet | undefined {
    return parseWallet(text);
  }

  lookUpProfile(wallet: Wallet): Promise<Profile | undefined> {
    return this.#profiles.lookUp(wallet);
  }

  checkHealth(): Promise<Health[]> {
    return this.chains.checkHealth();
  }
}
