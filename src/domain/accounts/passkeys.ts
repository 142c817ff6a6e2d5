import { randomUUID } from 'node:crypto';
import { type Clock, HOUR, MINUTE } from '../../lib/clock.ts';
import { displayName } from '../../lib/display-name.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { digest } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { browserPhrase } from '../../platform/http/user-agent.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Reader, type Store, type Transaction, table } from '../../platform/store/store.ts';
import type { AuditLog } from '../audit/audit-log.ts';
import type { Account, Passkey, SignerRef } from './account.ts';
import type { Author, Changes, Owner } from './changes.ts';
import { type OwnedPasskey, passkeysOf, withoutPasskey, withPasskey } from './passkey-rules.ts';
import type { Sessions } from './sessions.ts';
import type { SignOut } from './sign-out.ts';
import { PASSKEYS, writeAccount } from './tables.ts';

/** They are in the account's row, which each use of a token reads. */
const MAX_PASSKEYS = 10;
/** Each one sends a mail. Removals have no limit, or a thief could use it up. */
const ADDITIONS = { most: 20, per: HOUR };

/** By a session's uid: the wallet that has just signed there for a new passkey. */
const PERMITS = table<SignerRef>('passkey-permits');
const PERMIT_LIFE = 5 * MINUTE;

export type NewPasskey = Omit<Passkey, 'id' | 'createdAt' | 'provenAt'>;

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  audit: AuditLog;
  changes: Changes;
  limits: Limits;
  sessions: Sessions;
  signOut: SignOut;
}

/** Adds, names and removes an account's passkeys. WebAuthn itself is in `features/passkeys`. */
export class Passkeys {
  constructor(private readonly deps: Dependencies) {}

  /** Lets a session add one passkey, for the wallet that has just signed for that. */
  permit(sessionUid: string, signer: SignerRef): Promise<void> {
    return this.deps.store.put(PERMITS, sessionUid, signer, this.deps.clock() + PERMIT_LIFE);
  }

  findPermit(sessionUid: string, reader: Reader = this.deps.store): Promise<SignerRef | undefined> {
    return reader.get(PERMITS, sessionUid);
  }

  async spendPermit(transaction: Transaction, sessionUid: string): Promise<void> {
    if (!(await this.findPermit(sessionUid, transaction))) throw noPermit();
    transaction.delete(PERMITS, sessionUid);
  }

  /** It belongs to the owner's wallet. `spend` uses up what allowed it, in the same step. */
  async add(given: NewPasskey, owner: Owner, spend: (transaction: Transaction) => Promise<void>): Promise<Passkey> {
    const { store, changes, limits, settings, clock } = this.deps;
    const { sub, walletId } = owner.signer;
    await limits.spend(`passkey:${sub}`, ADDITIONS, phrase('passkey.tooOften'));
    const passkey = { ...given, id: randomUUID(), createdAt: clock(), provenAt: clock() };
    const account = await store.transact(async (transaction) => {
      await spend(transaction);
      const before = await changes.open(transaction, sub, owner);
      checkRoomForPasskey(before);
      // An authenticator chooses the id, so anyone can claim another person's.
      if (await transaction.get(PASSKEYS, digest(passkey.credentialId))) {
        throw new SsoError('conflict', phrase('passkey.already'));
      }
      writeAccount(transaction, sub, before, withPasskey(before, walletId, passkey));
      return before;
    });
    await Promise.all([
      changes.announce(account, owner, phrase('mail.passkeyAddedSubject'), [
        phrase('mail.passkeyAdded', {
          service: settings.branding.name,
          browser: browserPhrase(passkey.name),
          wallet: walletId,
        }),
        changes.advice(owner),
      ]),
      this.#record('passkey-added', sub, `${passkey.id}, confirmed by ${walletId}`, owner),
    ]);
    return passkey;
  }

  async rename(sub: string, id: string, text: unknown, author: Author): Promise<Account> {
    const name = parseInput(displayName, text);
    const account = await this.deps.store.transact(async (transaction) => {
      const before = await this.deps.changes.open(transaction, sub, author);
      const { wallet, passkey } = passkeyOn(before, id);
      const after = withPasskey(before, wallet.id, { ...passkey, name });
      writeAccount(transaction, sub, before, after);
      return after;
    });
    await this.#record('passkey-renamed', sub, id, author);
    return account;
  }

  /** Its sessions and tokens die with the transaction, since their references to it no longer resolve. */
  async remove(sub: string, id: string, author: Author): Promise<Account> {
    const { store, changes, sessions, signOut, settings } = this.deps;
    const browsers = await sessions.list(sub);
    const { account, wallet } = await store.transact(async (transaction) => {
      const before = await changes.open(transaction, sub, author);
      const owned = passkeyOn(before, id);
      const after = withoutPasskey(before, owned);
      writeAccount(transaction, sub, before, after);
      await signOut.endPasskey(transaction, sub, id, browsers);
      return { account: after, wallet: owned.wallet };
    });
    const page = `${settings.issuer}/account`;
    await Promise.all([
      // Its name stays out of the mail: whoever removed it could have written anything there.
      changes.announce(account, author, phrase('mail.passkeyRemovedSubject'), [
        phrase('mail.passkeyRemoved', { wallet: wallet.address, service: settings.branding.name }),
        author === 'admin' ? changes.advice(author) : phrase('mail.passkeyNotYou', { page }),
      ]),
      this.#record('passkey-removed', sub, id, author),
    ]);
    return account;
  }

  async #record(event: string, sub: string, detail: string, author: Author): Promise<void> {
    if (author !== 'admin') await this.deps.audit.record({ type: 'account', event, sub, ip: author.ip, detail });
  }
}

export function checkRoomForPasskey(account: Account): void {
  if (passkeysOf(account).length < MAX_PASSKEYS) return;
  throw new SsoError('invalid_request', phrase('passkey.full', { max: MAX_PASSKEYS }));
}

export function passkeyOn(account: Account, id: string): OwnedPasskey {
  const owned = passkeysOf(account).find(({ passkey }) => passkey.id === id);
  if (owned) return owned;
  throw new SsoError('not_found', phrase('passkey.notFound'));
}

export function noPermit(): SsoError {
  return new SsoError('wallet_required', phrase('passkey.needsSignature'));
}
