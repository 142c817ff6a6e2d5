import { verifyAuthenticationResponse, verifyRegistrationResponse } from '@simplewebauthn/server';
import type { Passkey, SignedInAccount } from '../../domain/accounts/account.ts';
import { type OwnedPasskey, passkeysOf, withPasskey } from '../../domain/accounts/passkey-rules.ts';
import type { NewPasskey } from '../../domain/accounts/passkeys.ts';
import { ACCOUNTS, PASSKEYS, writeAccount } from '../../domain/accounts/tables.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { describeBrowser } from '../../platform/http/user-agent.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import { CHALLENGE_LIFE, Challenges } from './challenges.ts';
import { readAssertion, readAttestation, refused } from './responses.ts';

/** COSE's ES256, EdDSA and RS256. */
const ALGORITHMS = [-7, -8, -257];

/** A passkey that has just signed. Nothing is stored until it is spent. */
export interface Assertion extends OwnedPasskey {
  sub: string;
  askedAt: number;
  /** Uses the challenge up and stores the counter, with any other `changes` to the passkey. */
  spend(transaction: Transaction, changes?: Partial<Passkey>): Promise<void>;
}

export interface RelyingPartyDependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  vault: Vault;
}

/** WebAuthn's two ceremonies. Each needs the person's PIN, face or finger, since a passkey may be the only factor. */
export class RelyingParty {
  readonly #challenges: Challenges;
  /** The issuer's own host and never a parent domain, whose other hosts could ask for the same passkeys. */
  readonly #id: string;
  readonly #expected;

  constructor(private readonly deps: RelyingPartyDependencies) {
    const { hostname, origin } = new URL(deps.settings.issuer);
    this.#challenges = new Challenges(deps);
    this.#id = hostname;
    this.#expected = { expectedRPID: hostname, expectedOrigin: origin, requireUserVerification: true };
  }

  async creationOptions(binding: string, { wallet }: SignedInAccount) {
    const name = shortAddress(wallet.address);
    return {
      challenge: await this.#challenges.issue(`create ${binding}`),
      rp: { id: this.#id, name: this.deps.settings.branding.name },
      user: { id: this.#userHandle(wallet.id), name, displayName: wallet.profile?.name ?? name },
      pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
      excludeCredentials: wallet.passkeys?.map(descriptorOf) ?? [],
      authenticatorSelection: { residentKey: 'required', requireResidentKey: true, userVerification: 'required' },
      attestation: 'none',
      timeout: CHALLENGE_LIFE,
    };
  }

  async checkCreation(
    binding: string,
    body: unknown,
    { walletId, userAgent }: { walletId: string; userAgent: string },
  ) {
    const { challenge, credential } = readAttestation(body);
    const { spend } = await this.#challenges.find(`create ${binding}`, challenge);
    const { transports, ...response } = credential.response;
    const { registrationInfo: info } = await verifyRegistrationResponse({
      ...this.#expected,
      response: { ...credential, response },
      expectedChallenge: challenge,
      supportedAlgorithmIDs: ALGORITHMS,
    }).catch((error) => Promise.reject(refused(error)));
    if (info?.credential.id !== credential.id) throw refused('it does not match its credential');
    const passkey: NewPasskey = {
      name: describeBrowser(userAgent).replace(/^an /, 'An '),
      credentialId: credential.id,
      userHandle: this.#userHandle(walletId),
      publicKey: Buffer.from(info.credential.publicKey).toString('base64url'),
      counter: info.credential.counter,
      transports,
      synced: info.credentialBackedUp,
    };
    return { passkey, spend };
  }

  /** With none `allowed`, the browser offers all that it has for this host, and we tell a stranger nothing. */
  async requestOptions(binding: string, allowed: Passkey[] = []) {
    return {
      challenge: await this.#challenges.issue(`get ${binding}`),
      rpId: this.#id,
      allowCredentials: allowed.map(descriptorOf),
      userVerification: 'required',
      timeout: CHALLENGE_LIFE,
    };
  }

  async checkAssertion(binding: string, body: unknown): Promise<Assertion> {
    const { store, clock } = this.deps;
    const { challenge, credential } = readAssertion(body);
    const open = await this.#challenges.find(`get ${binding}`, challenge);
    const sub = await store.get(PASSKEYS, digest(credential.id));
    const account = sub === undefined ? undefined : await store.get(ACCOUNTS, sub);
    const owned = passkeysOf(account).find(({ passkey }) => passkey.credentialId === credential.id);
    // An authenticator may leave the handle out where the request named its passkeys.
    const { userHandle = owned?.passkey.userHandle } = credential.response;
    if (!account || !owned || owned.passkey.userHandle !== userHandle) throw unknownPasskey();

    const publicKey = new Uint8Array(Buffer.from(owned.passkey.publicKey, 'base64url'));
    const { verified, authenticationInfo: info } = await verifyAuthenticationResponse({
      ...this.#expected,
      response: credential,
      expectedChallenge: challenge,
      // The counter is compared below, where two answers cannot race and the signature is known to be good.
      credential: { id: credential.id, publicKey, counter: 0 },
    }).catch((error) => Promise.reject(refused(error)));
    if (!verified) throw refused('its signature is wrong');

    const used = { counter: info.newCounter, synced: info.credentialBackedUp, lastUsedAt: clock() };
    return {
      ...owned,
      sub: account.sub,
      askedAt: open.issuedAt,
      async spend(transaction, changes) {
        await open.spend(transaction);
        await changePasskey(transaction, account.sub, owned.passkey.id, (passkey) => {
          checkCounter(passkey.counter, used.counter);
          return { ...passkey, ...used, ...changes };
        });
      },
    };
  }

  /** The same for all of a wallet's passkeys, so that a new one replaces one on the device that was removed here. */
  #userHandle(walletId: string): string {
    return Buffer.from(this.deps.vault.mac('passkey-user', walletId), 'hex').toString('base64url');
  }
}

export async function changePasskey(
  transaction: Transaction,
  sub: string,
  id: string,
  change: (passkey: Passkey) => Passkey,
): Promise<void> {
  const account = await transaction.get(ACCOUNTS, sub);
  const owned = passkeysOf(account).find(({ passkey }) => passkey.id === id);
  if (!account || !owned) throw unknownPasskey();
  writeAccount(transaction, sub, account, withPasskey(account, owned.wallet.id, change(owned.passkey)));
}

/** A passkey that syncs counts nothing, and always says 0. */
function checkCounter(stored: number, given: number): void {
  if (given > stored || (given === 0 && stored === 0)) return;
  throw new SsoError('passkey_copied', phrase('passkey.copied'));
}

function descriptorOf({ credentialId, transports }: Passkey) {
  return { type: 'public-key', id: credentialId, transports };
}

function unknownPasskey(): SsoError {
  return new SsoError('passkey_unknown', phrase('passkey.unknown'));
}
