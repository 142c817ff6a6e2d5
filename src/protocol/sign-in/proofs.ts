import type { PasskeyUse } from '../../domain/accounts/authentication.ts';
import { checkNotCutOff } from '../../domain/accounts/cut-offs.ts';
import type { Challenge, ChallengeFields, VerifiedWallet, Verifier } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { type Clock, MINUTE } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest } from '../../lib/secrets.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Reader, type Store, type Transaction, table } from '../../platform/store/store.ts';

/** A used challenge leaves a mark in its place. */
const CHALLENGES = table<Challenge | 'used'>('challenges');
/** How long past its expiry a challenge is remembered, to tell a slow person why. */
const KEEP_AFTER_EXPIRY = 5 * MINUTE;

/**
 * What a challenge is for, and who may answer it. A proof is good under the binding that asked and no other, which is
 * what keeps one given to an app out of the console, and a sign-in proof from linking a wallet.
 */
export type Binding =
  `${'interaction' | 'hand-off' | 'client' | 'console' | 'account' | 'link' | 'confirm' | 'passkey'}:${string}`;

/**
 * Whether a Flow wallet must sign the readable message whatever the settings say. Any site can get an account proof for
 * our nonce, so a proof alone may at most sign in to an app. A new kind of binding needs the message.
 */
export function alwaysNeedsMessage(binding: Binding): boolean {
  return !/^(interaction|hand-off|client):/.test(binding);
}

/** A proof that has passed. */
export interface CheckedProof {
  wallet: VerifiedWallet;
  /** The wallet's passkey that signed, for it or with it. */
  passkey?: PasskeyUse;
  /** Uses it up, or throws if another request got there first. Absent where it is used up already. */
  spend?(transaction: Transaction): Promise<void>;
}

type UnspentProof = Required<Omit<CheckedProof, 'passkey'>>;

/** The one place where a proof becomes a verified wallet. */
export class Proofs {
  constructor(
    private readonly store: Store,
    private readonly wallets: Wallets,
    private readonly clock: Clock,
  ) {}

  async challenge(binding: Binding, request: unknown, fields: ChallengeFields): Promise<Challenge> {
    const challenge = this.wallets.verifierFor(request).challenge(request, fields);
    // If it is lost, its proof is refused. The mark that uses it up is durable.
    await this.store.put(
      CHALLENGES,
      keyOf(binding, challenge.nonce),
      challenge,
      challenge.expiresAt + KEEP_AFTER_EXPIRY,
      'expendable',
    );
    return challenge;
  }

  /** Checks a proof and uses it up. */
  async verify(binding: Binding, request: unknown): Promise<VerifiedWallet> {
    const { wallet, spend } = await this.check(binding, request);
    await this.store.transact(async (transaction) => {
      await spend(transaction);
      await checkNotCutOff(transaction, wallet);
    });
    return wallet;
  }

  /** Leaves the proof good until it is spent, so that one which meets an outage can be sent again. */
  async check(binding: Binding, request: unknown, reader: Reader = this.store): Promise<UnspentProof> {
    const verifier = this.wallets.verifierFor(request);
    try {
      return await this.#checkWith(verifier, binding, request, reader);
    } catch (error) {
      if (error instanceof SsoError) error.wallet = verifier.kind;
      throw error;
    }
  }

  async #checkWith(verifier: Verifier, binding: Binding, request: unknown, reader: Reader): Promise<UnspentProof> {
    const proof = verifier.readProof(request);
    const key = keyOf(binding, proof.nonce);
    const challenge = this.#checkOpen(await reader.get(CHALLENGES, key));
    if (challenge.kind !== verifier.kind) throw unknownChallenge();
    const needsMessage = challenge.needsMessage || alwaysNeedsMessage(binding);
    return {
      wallet: { ...(await proof.verify({ ...challenge, needsMessage })), askedAt: challenge.issuedAt },
      spend: async (transaction) => {
        const { expiresAt } = this.#checkOpen(await transaction.get(CHALLENGES, key));
        transaction.put(CHALLENGES, key, 'used', expiresAt + KEEP_AFTER_EXPIRY);
      },
    };
  }

  #checkOpen(challenge: Challenge | 'used' | undefined): Challenge {
    if (!challenge) throw unknownChallenge();
    if (challenge === 'used') throw new SsoError('challenge_used', phrase('error.signatureUsed'));
    if (challenge.expiresAt <= this.clock()) {
      throw new SsoError('challenge_expired', phrase('error.requestExpired'));
    }
    // A Flow proof holds no times of its own.
    if (challenge.notBefore !== undefined && challenge.notBefore > this.clock()) {
      const time = new Date(challenge.notBefore).toISOString();
      throw new SsoError('message_not_yet_valid', `This proof is not valid before ${time}. Send it then.`);
    }
    return challenge;
  }
}

function keyOf(binding: Binding, nonce: string): string {
  return digest(`${binding}\n${nonce}`);
}

function unknownChallenge(): SsoError {
  return new SsoError('challenge_unknown', phrase('error.notAsked'));
}
