import type { Access } from '../../domain/accounts/access.ts';
import type { SignedInAccount } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { checkNotCutOff } from '../../domain/accounts/cut-offs.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { type Attempter, recordingRefusal } from '../../domain/audit/refusals.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Attestation } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import type { UnitOfWork } from '../../platform/store/unit-of-work.ts';
import { acceptedAttestation } from './attestations.ts';
import type { CheckedProof } from './proofs.ts';

export interface SignInAttempt {
  /** For the audit log: `browser`, `console`, `wallet-proof` and so on. */
  via: string;
  ip: string;
  /** The id of the browser that the proof would sign in. */
  browser?: string;
  /** Absent on our own pages. */
  client?: Client;
  /** Whether `ip` is an app's back end, which speaks for many people. */
  backEnd?: boolean;
  /** The app brought the proof, so a Dapper token beside it changes nothing on the account. */
  direct?: boolean;
  /** The request's own, where it has one. */
  unit?: UnitOfWork;
  /** One more check of the person, before anything is stored. */
  checkAccess?(signedIn: SignedInAccount): Promise<void>;
}

export interface SignInResult {
  signedIn: SignedInAccount;
  /** An email that the wallet's provider named but nobody has verified. */
  suggestedEmail?: string;
  /** The name in a Dapper token that an app passed in. It counts for that app alone. */
  passedInName?: string;
  /** A Flow wallet signed the readable message. */
  signedMessage?: boolean;
}

interface Dependencies {
  settings: Settings;
  log: Log;
  clock: Clock;
  store: Store;
  access: Access;
  accounts: Accounts;
  audit: AuditLog;
  emails: Emails;
  limits: Limits;
  wallets: Wallets;
}

/** From a proof to a person whom the app admits, with the result in the audit log. Every way of signing in ends here. */
export class SignIns {
  constructor(private readonly deps: Dependencies) {}

  /** `prove` runs in here, so that a proof that fails is recorded too. */
  withProof(attempt: SignInAttempt, prove: () => Promise<CheckedProof>): Promise<SignInResult> {
    const who: Attempter = { clientId: attempt.client?.id, ip: attempt.ip };
    return recordingRefusal(this.deps.audit, who, async () => {
      const proof = await prove();
      Object.assign(who, { sub: proof.wallet.id, wallet: proof.wallet.kind });
      try {
        // Before the account is made, so that a wallet which is turned away can still be linked to another.
        const known = await this.deps.accounts.identify(proof.wallet, attempt.unit);
        who.sub = known.account.sub;
        await this.#admit({ ...known, passkey: proof.passkey }, attempt);
      } catch (error) {
        // A refusal is an answer, and uses the proof up. An outage or a limit does not.
        if (error instanceof SsoError && error.status === 403 && proof.spend)
          await this.deps.store.transact(proof.spend);
        throw error;
      }
      const result = await this.#signIn(proof, attempt, who);
      const signedIn = { ...result.signedIn, ...(proof.passkey && { passkey: proof.passkey }) };
      return { ...result, signedIn, signedMessage: proof.wallet.signedMessage };
    });
  }

  /** For someone whose session stands in for a proof. */
  async withSession({ via, ip, client }: SignInAttempt & { client: Client }, signedIn: SignedInAccount): Promise<void> {
    const { audit, access } = this.deps;
    const who = { clientId: client.id, ip, sub: signedIn.account.sub, wallet: signedIn.wallet.kind };
    await recordingRefusal(audit, who, () => access.admit(signedIn, client));
    await audit.record({ type: 'sign-in', event: via, ...who });
  }

  async #admit(signedIn: SignedInAccount, { client, ip, backEnd, checkAccess }: SignInAttempt): Promise<void> {
    if (client) await this.deps.access.admit(signedIn, client);
    await checkAccess?.(signedIn);
    if (!signedIn.account.lastSignInAt && !backEnd) await this.deps.limits.check('newAccount', ip);
  }

  async #signIn(
    { wallet, spend }: CheckedProof,
    { via, direct, browser, unit }: SignInAttempt,
    who: Attempter,
  ): Promise<SignInResult> {
    const { wallets, accounts, audit } = this.deps;
    const accepted = await acceptedAttestation(wallet, this.deps, { passedIn: direct });
    const attestation = direct ? undefined : accepted;
    const profile = attestation?.profile ?? (await wallets.verifiers[wallet.kind].lookUpProfile?.(wallet));
    const signedIn = await audit.recordWith({ type: 'sign-in', event: via, ...who }, (putEntry) => {
      const useProof = async (transaction: Transaction) => {
        await spend?.(transaction);
        await checkNotCutOff(transaction, wallet, browser);
        putEntry(transaction);
      };
      return accounts.signIn(wallet, profile, useProof, unit);
    });
    if (direct) return { signedIn, passedInName: accepted?.profile?.username };
    if (!attestation?.trusted) return { signedIn, suggestedEmail: attestation?.email };
    return { signedIn: await this.#withAttestedEmail(signedIn, attestation) };
  }

  /** An email that the person verified by a code is their choice, and stays. */
  async #withAttestedEmail(signedIn: SignedInAccount, { email }: Attestation): Promise<SignedInAccount> {
    const current = signedIn.account.email;
    if (!email || current?.source === 'code' || current?.address === email) return signedIn;
    try {
      return { ...signedIn, account: await this.deps.emails.set(signedIn.account.sub, email, 'dapper') };
    } catch (error) {
      if (!(error instanceof SsoError) || error.code !== 'email_unavailable') throw error;
      this.deps.log.warn({ sub: signedIn.account.sub }, "Dapper's email is not used, because another account holds it");
      return signedIn;
    }
  }
}
