import type { Health } from '../../lib/health.ts';

export const WALLET_KINDS = ['ethereum', 'flow', 'solana'] as const;
export type WalletKind = (typeof WALLET_KINDS)[number];

export interface Wallet {
  /** CAIP-10, in the one spelling that `sub` uses. */
  id: string;
  kind: WalletKind;
  address: string;
  /** Set for an Ethereum contract account, which exists on this chain alone. */
  contractChainId?: number;
}

export interface Profile {
  name?: string;
  /** Valid as a Django username. */
  username?: string;
  picture?: string;
  /** For a name that can change hands: until when it may stand in for a look-up that fails. */
  keepUntil?: number;
}

/** What a wallet's provider said about its user beside the proof. Only Dapper does. */
export interface Attestation {
  /** Whether a pinned key signed it. If not, `email` is no more than a suggestion. */
  trusted: boolean;
  email?: string;
  /** Present only where it may be released. */
  profile?: Profile;
  /** Names the signed claims however they are wrapped, so that they can be tied to one address. */
  digest: string;
  /** Why its claims are not released, for the log and `doctor`. */
  problem?: string;
}

/** A wallet whose holder has just proved control of it. Nothing past this type knows how a chain signs. */
export interface VerifiedWallet extends Wallet {
  attestation?: Attestation;
  /** A Flow wallet signed the readable message as well as its account proof. */
  signedMessage?: boolean;
  /** When it was asked to sign. Added by whoever holds the challenge, and compared with its last sign-out. */
  askedAt?: number;
}

/** Whether a wallet gave only a Flow account proof, which any site could have asked it for. */
export function isProofAlone({ kind }: Wallet, signing: { signedMessage?: boolean } | undefined): boolean {
  return kind === 'flow' && !signing?.signedMessage;
}

/** What the server asks a wallet to agree to. Times are in milliseconds. */
export interface ChallengeFields {
  /** Host and port. */
  domain: string;
  /** Where absent, the signer's own message may name any URI on `domain`. */
  uri?: string;
  /** Already safe for EIP-4361: see `wallets/statement.ts`. */
  statement?: string;
  resources?: string[];
  /** Flow's stand-in for the domain. */
  appIdentifier: string;
  /** Whether a Flow wallet must sign the readable message too. Other kinds sign nothing else. */
  needsMessage?: boolean;
  issuedAt: number;
  notBefore?: number;
  expiresAt: number;
  /** The chains whose contract accounts are accepted. Where absent, all that are configured. */
  contractChains?: number[];
}

/** Plain JSON: it waits in the store until its proof arrives. */
export interface Challenge extends ChallengeFields {
  kind: WalletKind;
  nonce: string;
  address?: string;
  chainId?: number;
  /** The exact text to sign. Where absent, the app writes the message around the nonce. */
  message?: string;
}

/** A well-formed proof, not yet believed. */
export interface Proof {
  nonce: string;
  /** The caller has checked that the challenge is its own, unused and unexpired. */
  verify(challenge: Challenge): Promise<VerifiedWallet>;
}

/** One kind of wallet. Methods throw `SsoError`, and report an outage as `chain_unavailable`. */
export interface Verifier {
  readonly kind: WalletKind;
  /** Makes a challenge with a fresh nonce from a request's `address` and `chainId`. Calls no chain. */
  challenge(request: unknown, fields: ChallengeFields): Challenge;
  /** Reads a request's `message` and `signature`, or its `proof` and `openIdToken`. Calls no chain. */
  readProof(request: unknown): Proof;
  /** Reads an address or a CAIP-10 id as people write it, if it is of this kind. */
  parseWallet(text: string): Wallet | undefined;
  /** The wallet's public name. Undefined means "not known just now": keep the last one. Never throws. */
  lookUpProfile?(wallet: Wallet): Promise<Profile | undefined>;
  /** Asks each configured node whether it answers, and for the right chain. Never throws. */
  checkHealth?(): Promise<Health[]>;
}
