import { randomBytes } from 'node:crypto';
import { SsoError } from '../../../lib/errors.ts';
import type { Health } from '../../../lib/health.ts';
import { phrase } from '../../../platform/language/phrase.ts';
import type { Attestation, Challenge, ChallengeFields, Proof, Verifier, Wallet } from '../verifier.ts';
import type { AccessNodes } from './access-nodes.ts';
import { type AccountKey, fetchAccountKeys } from './account-keys.ts';
import { flowWallet, parseFlowAddress } from './address.ts';
import { encodeAccountProof, withDomainTag } from './message.ts';
import { type AccountProof, readProofRequest, type Signatures } from './proof.ts';
import { readableMessage } from './readable-message.ts';
import { isSignedBy } from './signature.ts';

const ACCOUNT_PROOF_TAG = 'FCL-ACCOUNT-PROOF-V0.0';
/** The tag of "sign this message", which any site may ask of a wallet, for bytes of the site's choice. */
const USER_TAG = 'FLOW-V0.0-user';
const FULL_WEIGHT = 1000;

interface Options {
  allowUserTag: boolean;
  dapper?: {
    /** Never throws. */
    attest(token: string, expected: { address: string; appIdentifier: string }): Promise<Attestation>;
  };
}

interface Signer {
  key: AccountKey;
  signature: Buffer;
}

/** Checks FCL account proofs against the account's on-chain keys, by the rules of the FCLCrypto contract. */
export class FlowVerifier implements Verifier {
  readonly kind = 'flow';

  constructor(
    private readonly nodes: AccessNodes,
    private readonly options: Options,
  ) {}

  challenge(_request: unknown, fields: ChallengeFields): Challenge {
    return { ...fields, kind: this.kind, nonce: randomBytes(32).toString('hex') };
  }

  readProof(request: unknown): Proof {
    const { proof, messageSignatures, openIdToken } = readProofRequest(request);
    const { address, nonce } = proof;
    return {
      nonce,
      verify: async (challenge) => {
        const wallet = await this.verify(proof, messageSignatures, challenge);
        if (!openIdToken || !this.options.dapper) return wallet;
        const { appIdentifier } = challenge;
        return { ...wallet, attestation: await this.options.dapper.attest(openIdToken, { address, appIdentifier }) };
      },
    };
  }

  parseWallet(text: string): Wallet | undefined {
    const { network } = this.nodes;
    const address = parseFlowAddress(text.trim().replace(new RegExp(`^flow:${network}:`, 'i'), ''));
    return address === undefined ? undefined : flowWallet(network, address);
  }

  checkHealth(): Promise<Health[]> {
    return this.nodes.checkHealth();
  }

  private async verify(proof: AccountProof, ofMessage: Signatures | undefined, challenge: Challenge) {
    const { address, signatures } = proof;
    checkAnswersChallenge(proof, challenge);
    const messageSignatures = challenge.needsMessage ? required(ofMessage) : [];
    for (const list of [signatures, messageSignatures]) {
      checkNoPasskeys(list);
      checkKeysAreDistinct(list);
    }
    const indexes = new Set([...signatures, ...messageSignatures].map(({ keyId }) => keyId));
    const keys = await fetchAccountKeys(this.nodes, address, [...indexes]);

    const signers = findSigners(address, signatures, keys);
    this.checkProofSignatures(signers, encodeAccountProof(challenge.appIdentifier, address, challenge.nonce));
    checkFullWeight(signers);
    const wallet = flowWallet(this.nodes.network, address);
    if (!challenge.needsMessage) return wallet;

    checkMessage(findSigners(address, messageSignatures, keys), readableMessage(challenge, address));
    return { ...wallet, signedMessage: true };
  }

  /** As in FCLCrypto, every signature must be right, and all under one tag. */
  private checkProofSignatures(signers: Signer[], message: Buffer): void {
    if (allSigned(signers, ACCOUNT_PROOF_TAG, message)) return;
    if (!allSigned(signers, USER_TAG, message)) {
      throw new SsoError('invalid_signature', phrase('wallet.wrongFlowSigner'));
    }
    if (this.options.allowUserTag) return;
    throw new SsoError(
      'flow_user_tag',
      'This wallet signed the proof as an ordinary message, which any site could have asked for. ' +
        "Update it or use another wallet. This service's operator can accept such proofs with flow.allowUserTag.",
    );
  }
}

function required(messageSignatures: Signatures | undefined): Signatures {
  if (messageSignatures) return messageSignatures;
  throw new SsoError('flow_message_required', phrase('wallet.needsMessage'));
}

function findSigners(address: string, signatures: Signatures, keys: AccountKey[]): Signer[] {
  const signers = signatures.map(({ keyId, signature }) => {
    const key = keys.find(({ index }) => index === keyId);
    if (key) return { key, signature };
    throw new SsoError(
      'flow_key_not_found',
      `The account ${address} has no key ${keyId}. If the key is new, wait a few seconds and try again.`,
    );
  });
  checkNoneIsRevoked(signers);
  return signers;
}

function allSigned(signers: Signer[], tag: string, message: Buffer): boolean {
  return signers.every(({ key, signature }) => isSignedBy(key, withDomainTag(tag, message), signature));
}

/** Never under the account proof's tag: a wallet shows nothing of what it signs with that. */
function checkMessage(signers: Signer[], message: string): void {
  if (!allSigned(signers, USER_TAG, Buffer.from(message))) {
    throw new SsoError(
      'invalid_signature',
      "The message's signature is not this account's, or is for another message. Sign again.",
    );
  }
  checkFullWeight(signers);
}

function checkAnswersChallenge(proof: AccountProof, challenge: Challenge): void {
  if (challenge.kind === 'flow' && proof.nonce === challenge.nonce) return;
  throw new SsoError('message_mismatch', 'The proof answers another challenge. Sign in again.');
}

/** A passkey signs WebAuthn's data rather than the message, and no standard says how for account proofs. */
function checkNoPasskeys(signatures: Signatures): void {
  // Flow's first byte of extension data names the scheme, and 0 is the plain one.
  if (signatures.every(({ extensionData }) => !extensionData || extensionData === '00')) return;
  throw new SsoError('flow_key_unsupported', 'Passkey signatures cannot prove a Flow account. Use another wallet.');
}

function checkKeysAreDistinct(signatures: Signatures): void {
  const repeated = signatures.find(({ keyId }, at) => signatures.findIndex((other) => other.keyId === keyId) < at);
  if (!repeated) return;
  throw new SsoError('flow_key_repeated', `Key ${repeated.keyId} signed more than once. Sign once with each key.`);
}

function checkNoneIsRevoked(signers: Signer[]): void {
  const revoked = signers.find(({ key }) => key.revoked);
  if (!revoked) return;
  throw new SsoError('flow_key_revoked', `Key ${revoked.key.index} has been revoked. Sign with a current key.`);
}

function checkFullWeight(signers: Signer[]): void {
  const weight = signers.reduce((sum, { key }) => sum + key.weight, 0);
  if (weight >= FULL_WEIGHT) return;
  throw new SsoError(
    'flow_weight_too_low',
    `The keys that signed have a weight of ${weight} of ${FULL_WEIGHT}. ` +
      `Sign with keys that add the missing ${FULL_WEIGHT - weight}.`,
  );
}
