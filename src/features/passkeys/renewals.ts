import { checkNotCutOff } from '../../domain/accounts/cut-offs.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import { type Clock, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Reader, type Store, table } from '../../platform/store/store.ts';
import type { Choices } from '../../protocol/sign-in/approvals.ts';
import type { CheckedProof } from '../../protocol/sign-in/proofs.ts';
import { type Assertion, changePasskey } from './relying-party.ts';

/** A passkey that has signed, and waits for its wallet. */
export interface Renewal {
  sub: string;
  passkeyId: string;
  wallet: Wallet;
  askedAt: number;
  choices: Choices;
  expiresAt: number;
}

/** By the digest of a destination's binding. */
const RENEWALS = table<Renewal>('passkey-renewals');

export interface RenewalDependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
}

/**
 * A passkey is renewed only where it and its wallet sign in one browser. If any signature of the wallet did, a new owner
 * would keep the former owner's passkey alive by signing in.
 */
export class Renewals {
  constructor(private readonly deps: RenewalDependencies) {}

  begin(binding: string, assertion: Assertion, choices: Choices): Promise<void> {
    const { store, settings, clock } = this.deps;
    const { sub, passkey, askedAt } = assertion;
    const { id, kind, address, contractChainId } = assertion.wallet;
    const expiresAt = clock() + settings.signInTtl * SECOND;
    const renewal = { sub, passkeyId: passkey.id, wallet: { id, kind, address, contractChainId }, askedAt, choices };
    return store.transact(async (transaction) => {
      await assertion.spend(transaction);
      transaction.put(RENEWALS, digest(binding), { ...renewal, expiresAt }, expiresAt);
    });
  }

  find(binding: string, reader: Reader = this.deps.store): Promise<Renewal | undefined> {
    return reader.get(RENEWALS, digest(binding));
  }

  async get(binding: string, reader?: Reader): Promise<Renewal> {
    const renewal = await this.find(binding, reader);
    if (renewal) return renewal;
    throw new SsoError('interaction_expired', phrase('passkey.renewalOver'));
  }

  /** Joins the wallet's proof to the passkey's. Spending the result renews the passkey. */
  join(binding: string, { sub, passkeyId, wallet, askedAt }: Renewal, proof: CheckedProof): CheckedProof {
    if (proof.wallet.id !== wallet.id) {
      const problem = phrase('passkey.otherWallet', { wallet: shortAddress(wallet.address) });
      throw new SsoError('wallet_not_on_account', problem, { fields: { switchAccount: true } });
    }
    return {
      wallet: proof.wallet,
      passkey: { id: passkeyId, withWallet: true },
      spend: async (transaction) => {
        await proof.spend?.(transaction);
        await this.get(binding, transaction);
        transaction.delete(RENEWALS, digest(binding));
        await checkNotCutOff(transaction, { ...wallet, askedAt });
        await changePasskey(transaction, sub, passkeyId, (passkey) => ({ ...passkey, provenAt: this.deps.clock() }));
      },
    };
  }
}
