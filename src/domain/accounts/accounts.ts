import { randomUUID } from 'node:crypto';
import { type Clock, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Reader, Source, Store, Transaction } from '../../platform/store/store.ts';
import type { Profile, Wallet } from '../wallets/verifier.ts';
import type { Account, LinkedWallet, SignedInAccount, SignerRef } from './account.ts';
import type { AccountEvents } from './account-events.ts';
import { type PasskeySettings, worksAlone } from './passkey-rules.ts';
import { ACCOUNTS, WALLETS, writeAccount } from './tables.ts';

/** From a wallet to a person. */
export class Accounts {
  constructor(
    private readonly store: Store,
    private readonly events: AccountEvents,
    private readonly settings: PasskeySettings,
    private readonly clock: Clock,
  ) {}

  find(sub: string): Promise<Account | undefined> {
    return this.store.get(ACCOUNTS, sub);
  }

  /** The person behind a session or a token, unless they have since been signed out, or what signed is gone. */
  async resolve(signer: SignerRef | undefined, reader: Reader = this.store): Promise<SignedInAccount | undefined> {
    const account = signer && (await reader.get(ACCOUNTS, signer.sub));
    const wallet = account?.wallets.find(({ id, epoch }) => id === signer?.walletId && epoch === signer.epoch);
    if (!account || !wallet || account.disabledAt) return undefined;
    const use = signer?.passkey;
    if (!use) return { account, wallet };
    const passkey = wallet.passkeys?.find(({ id }) => id === use.id);
    const holds = passkey && (use.withWallet || worksAlone(wallet, passkey, this.settings, this.clock()));
    return holds ? { account, wallet, passkey: use } : undefined;
  }

  /** Who a wallet is, or would be after its first sign-in. Stores nothing, and refuses a wallet that is barred. */
  async identify(wallet: Wallet, reader: Reader = this.store): Promise<SignedInAccount> {
    return (await this.#identify(reader, wallet)).signedIn;
  }

  /** Finds or creates the account of a wallet that has just signed, and in the same step uses its proof up. */
  signIn(
    wallet: Wallet,
    profile?: Profile,
    spend?: (transaction: Transaction) => Promise<void>,
    source: Source = this.store,
  ): Promise<SignedInAccount> {
    return source.transact(async (transaction) => {
      await spend?.(transaction);
      const { signedIn, isNew } = await this.#identify(transaction, wallet);
      const last = signedIn.wallet.profile;
      const hasLapsed = last?.keepUntil !== undefined && last.keepUntil <= this.clock();
      const signer = { ...signedIn.wallet, profile: profile ?? (hasLapsed ? undefined : last) };
      const wallets = signedIn.account.wallets.map((linked) => (linked.id === signer.id ? signer : linked));
      const lastSignInAt = timeOfUse(signedIn.account.lastSignInAt, this.clock());
      const account = { ...signedIn.account, wallets, lastSignInAt };
      if (isNew) transaction.put(WALLETS, wallet.id, { state: 'linked', sub: account.sub });
      writeAccount(transaction, account.sub, isNew ? undefined : signedIn.account, account);
      await this.events.recordChanges(transaction, signedIn.account, account);
      return { account, wallet: signer };
    });
  }

  /** Changes an account atomically. `change` may run more than once. */
  update(sub: string, change: (account: Account, transaction: Transaction) => Account | Promise<Account>) {
    return this.store.transact(async (transaction) => {
      const before = await transaction.get(ACCOUNTS, sub);
      if (!before) throw new SsoError('not_found', `There is no account ${sub}.`);
      const after = await change(before, transaction);
      writeAccount(transaction, sub, before, after);
      await this.events.recordChanges(transaction, before, after);
      return after;
    });
  }

  async #identify(reader: Reader, wallet: Wallet): Promise<{ signedIn: SignedInAccount; isNew: boolean }> {
    const status = await reader.get(WALLETS, wallet.id);
    if (!status) {
      const account = newAccount(wallet, this.clock());
      return { signedIn: { account, wallet: account.wallets[0] }, isNew: true };
    }
    if (status.state === 'banned') throw accountDisabled();
    if (status.state === 'retired') throw walletRemoved();
    const account = await reader.get(ACCOUNTS, status.sub);
    const linked = account?.wallets.find(({ id }) => id === wallet.id);
    if (!account || !linked) throw new SsoError('conflict', phrase('error.changedMeanwhile'));
    if (account.disabledAt) throw accountDisabled();
    checkNotAKey(wallet, { account, wallet: linked });
    // An account that an admin prepared from a mainnet address does not know yet that it is a contract's.
    const signer = { ...linked, contractChainId: linked.contractChainId ?? wallet.contractChainId };
    const wallets = account.wallets.map((each) => (each === linked ? signer : each));
    return { signedIn: { account: { ...account, wallets }, wallet: signer }, isNew: false };
  }
}

/** On mainnet a key and a contract have the same id. Only a node that lies would vouch for a key as a contract. */
export function checkNotAKey(signer: Wallet, { account, wallet }: SignedInAccount): void {
  if (!signer.contractChainId || wallet.contractChainId || !account.lastSignInAt) return;
  throw new SsoError('invalid_signature', 'This address is known to be a plain key, so only that key can sign for it.');
}

export function newAccount(wallet: Wallet, now: number): Account & { wallets: [LinkedWallet] } {
  return { sub: wallet.id, createdAt: now, wallets: [newLink(wallet, now)], groups: [] };
}

export function newLink({ id, kind, address, contractChainId }: Wallet, now: number): LinkedWallet {
  return { id, kind, address, contractChainId, linkedAt: now, epoch: newEpoch() };
}

/** No secret: it need only differ from the ones before. Node makes UUIDs from a pool, which is cheaper. */
export function newEpoch(): string {
  return randomUUID().slice(-12);
}

/** Moves once a second at most, so that a run of sign-ins leaves a row as it is, and makes no ban start over. */
export function timeOfUse(last: number | undefined, now: number): number {
  return last !== undefined && Math.abs(now - last) < SECOND ? last : now;
}

export function accountDisabled(): SsoError {
  return new SsoError('account_disabled', phrase('error.disabled'));
}

export function walletRemoved(): SsoError {
  return new SsoError('wallet_removed', phrase('error.walletRemoved'));
}
