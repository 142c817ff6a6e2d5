import type { Person } from '../accounts/account.ts';
import { checkNotCutOff } from '../accounts/cut-offs.ts';
import { type Attempter, recordingRefusal } from '../audit/refusals.ts';
import type { Client } from '../clients/client.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import type { Attestation } from '../wallets/verifier.ts';
import { acceptedAttestation } from './attestations.ts';
import type { CheckedProof } from './proofs.ts';

export interface Visit {
  /** For the audit log: `browser`, `console`, `wallet-proof` and so on. */
  via: string;
  ip: string;
  /** Absent on our own pages. */
  client?: Client;
  /** Whether `ip` is an app's back end, which speaks for many people. */
  backEnd?: boolean;
  /** The app brought the proof, so a Dapper token beside it changes nothing on the account. */
  direct?: boolean;
  /** One more check of the person, before anything is stored. */
  vet?(person: Person): Promise<void>;
}

export interface Arrival {
  person: Person;
  /** An email that the wallet's provider named but nobody has verified. */
  suggestedEmail?: string;
  /** The name in a Dapper token that an app passed in. It counts for that app alone. */
  passedInName?: string;
  /** A Flow wallet signed the readable message. */
  signedMessage?: boolean;
}

/** From a proof to a person whom the app admits, with the result in the audit log. Every way of signing in ends here. */
export class Entrance {
  constructor(private readonly core: Core) {}

  /** `prove` runs in here, so that a proof that fails is recorded too. */
  enter(visit: Visit, prove: () => Promise<CheckedProof>): Promise<Arrival> {
    return this.#audited(visit, async (who) => {
      const proof = await prove();
      Object.assign(who, { sub: proof.wallet.id, wallet: proof.wallet.kind });
      try {
        // Before the account is made, so that a wallet which is turned away can still be linked to another.
        const known = await this.core.accounts.identify(proof.wallet);
        who.sub = known.account.sub;
        await this.#admit(known, visit);
      } catch (error) {
        // A refusal is an answer, and uses the proof up. An outage or a limit does not.
        if (error instanceof SsoError && error.status === 403 && proof.spend)
          await this.core.store.transact(proof.spend);
        throw error;
      }
      return { ...(await this.#signIn(proof, visit)), signedMessage: proof.wallet.signedMessage };
    });
  }

  /** For someone whose session stands in for a proof. */
  async reenter(visit: Visit & { client: Client }, person: Person): Promise<void> {
    await this.#audited(visit, (who) => {
      Object.assign(who, { sub: person.account.sub, wallet: person.wallet.kind });
      return this.core.access.admit(person, visit.client);
    });
  }

  async #audited<T>({ via, ip, client }: Visit, attempt: (who: Attempter) => Promise<T>) {
    const { audit } = this.core;
    const who: Attempter = { clientId: client?.id, ip };
    const result = await recordingRefusal(audit, who, () => attempt(who));
    await audit.record({ type: 'sign-in', event: via, ...who });
    return result;
  }

  async #admit(person: Person, { client, ip, backEnd, vet }: Visit): Promise<void> {
    if (client) await this.core.access.admit(person, client);
    await vet?.(person);
    if (!person.account.lastSignInAt && !backEnd) await this.core.limits.check('newAccount', ip);
  }

  async #signIn({ wallet, spend }: CheckedProof, { direct }: Visit): Promise<Arrival> {
    const { wallets, accounts } = this.core;
    const accepted = await acceptedAttestation(wallet, this.core, { passedIn: direct });
    const attestation = direct ? undefined : accepted;
    const profile = attestation?.profile ?? (await wallets.verifiers[wallet.kind].lookUpProfile?.(wallet));
    const person = await accounts.signIn(wallet, profile, async (transaction) => {
      await spend?.(transaction);
      await checkNotCutOff(transaction, wallet);
    });
    if (direct) return { person, passedInName: accepted?.profile?.username };
    if (!attestation?.trusted) return { person, suggestedEmail: attestation?.email };
    return { person: await this.#withAttestedEmail(person, attestation) };
  }

  /** An email that the person verified by a code is their choice, and stays. */
  async #withAttestedEmail(person: Person, { email }: Attestation): Promise<Person> {
    const current = person.account.email;
    if (!email || current?.source === 'code' || current?.address === email) return person;
    try {
      return { ...person, account: await this.core.emails.set(person.account.sub, email, 'dapper') };
    } catch (error) {
      if (!(error instanceof SsoError) || error.code !== 'email_unavailable') throw error;
      this.core.log.warn({ sub: person.account.sub }, "Dapper's email is not used, because another account holds it");
      return person;
    }
  }
}
