import { DAY } from '../../../lib/clock.ts';
import type { Vault } from '../../../platform/keys/vault.ts';
import type { Log } from '../../../platform/runtime/log.ts';
import type { Store, Transaction } from '../../../platform/store/store.ts';
import type { Client } from '../../clients/client.ts';
import type { Wallet } from '../../wallets/verifier.ts';
import type { Account, SignedInAccount } from '../account.ts';
import { type Consent, passedInName } from '../consents.ts';
import { subFor } from '../subs.ts';
import { registerStoredNames } from './migration.ts';
import { defaultHolderAccount, defaultHolderOf, USERNAMES, UsernameHashes } from './registry.ts';
import { shortNameFrom } from './short-names.ts';
import { looksLikeAddress } from './spelling.ts';

/** For one account. Rows stay for good, and some names cost nothing to make. */
const NEW_NAMES_A_DAY = 10;

type Rows = Pick<Transaction, 'get' | 'put'>;

/** The app that a username goes to. */
interface Recipient {
  client: Pick<Client, 'id' | 'username' | 'anonymous'>;
  consent?: Consent;
}

/** Gives each username to one account only, ever, because many apps know people by nothing else. */
export class Usernames {
  readonly #hashes: UsernameHashes;

  constructor(private readonly deps: { store: Store; vault: Pick<Vault, 'mac'>; log: Log }) {
    this.#hashes = new UsernameHashes(deps.vault);
  }

  /** Registers the names in a store of 1.0.0, unless that has been done. */
  migrate(): Promise<void> {
    return registerStoredNames({ ...this.deps, hashes: this.#hashes });
  }

  /** The username that is about to go to an app. From now on it is this account's. None until a chosen one is picked. */
  release(signedIn: SignedInAccount, to?: Recipient): Promise<string | undefined> {
    const { store } = this.deps;
    return store.transact((transaction) =>
      this.#choose(transaction, signedIn, to, () => this.#mayTakeName(signedIn.account)),
    );
  }

  /** What `release` would answer. Stores nothing. */
  preview(signedIn: SignedInAccount, to?: Recipient): Promise<string | undefined> {
    const { store } = this.deps;
    return this.#choose({ get: (table, key) => store.get(table, key), put() {} }, signedIn, to);
  }

  /** Makes a name the account's, unless another holds it in some spelling. Says whether the account has it. */
  async takeName(transaction: Rows, sub: string, name: string, mayTake?: () => Promise<boolean>) {
    return !looksLikeAddress(name) && this.#take(transaction, sub, this.#hashes.ofName(name), mayTake);
  }

  /** For an account that is being deleted, and so stops holding its address by default. */
  async keepAddress(transaction: Rows, { sub, lastSignInAt }: Account): Promise<void> {
    if (!lastSignInAt || defaultHolderOf({ id: sub }) !== sub) return;
    await this.#take(transaction, sub, [this.#hashes.ofAddress(sub.slice(sub.lastIndexOf(':') + 1))]);
  }

  async #choose(transaction: Rows, signedIn: SignedInAccount, to?: Recipient, mayTakeName?: () => Promise<boolean>) {
    const { account } = signedIn;
    if (to?.client.anonymous)
      return this.#takeShortName(transaction, account.sub, subFor(to.client, account.sub, this.deps.vault));
    if (to?.client.username === 'chosen') return this.#chosenName(transaction, account, to.client.id);
    if (to?.client.username === 'short') return this.#takeShortName(transaction, account.sub);
    return this.#nameOfWallet(transaction, signedIn, to, mayTakeName);
  }

  /** An app that passed the same name in for someone else knows that account by it, and gets the short name instead. */
  async #chosenName(transaction: Rows, { sub, username }: Account, clientId: string) {
    if (!username) return undefined;
    const isFree = await this.#isFree(transaction, sub, this.#hashes.ofNameAt(clientId, username));
    return isFree ? username : this.#takeShortName(transaction, sub);
  }

  /** The first of the account's candidates that no other holds. Names are never freed, so it is the same each time. */
  async #takeShortName(transaction: Rows, sub: string, seed = sub): Promise<string> {
    for (let attempt = 0; ; attempt++) {
      const name = shortNameFrom(this.deps.vault.mac('short-username', `${attempt} ${seed}`));
      if (await this.takeName(transaction, sub, name)) return name;
    }
  }

  async #nameOfWallet(
    transaction: Rows,
    { account: { sub }, wallet }: SignedInAccount,
    to?: Recipient,
    mayTakeName?: () => Promise<boolean>,
  ) {
    const name = wallet.profile?.username;
    // An app that passed the name in for someone else knows that account by it, whatever its options are now.
    const keysAtClient = name && to ? this.#hashes.ofNameAt(to.client.id, name) : [];
    const mayHaveName = name && (await this.#isFree(transaction, sub, keysAtClient));
    if (mayHaveName && (await this.takeName(transaction, sub, name, mayTakeName))) return name;
    const passedIn = passedInName(wallet, to?.consent);
    if (to && passedIn && (await this.#takeNameAt(transaction, sub, to.client.id, passedIn, mayTakeName)))
      return passedIn;
    if (await this.#takeAddress(transaction, sub, wallet)) return wallet.address;
    return `user-${this.deps.vault.mac('made-up-username', sub).slice(0, 24)}`;
  }

  /** Takes the name at one app and nowhere else. It gives way to an account that holds the name everywhere. */
  async #takeNameAt(transaction: Rows, sub: string, clientId: string, name: string, mayTake?: () => Promise<boolean>) {
    if (looksLikeAddress(name) || !(await this.#isFree(transaction, sub, this.#hashes.ofName(name)))) return false;
    return this.#take(transaction, sub, this.#hashes.ofNameAt(clientId, name), mayTake);
  }

  async #isFree(transaction: Rows, sub: string, keys: string[]): Promise<boolean> {
    const holders = await Promise.all(keys.map((key) => transaction.get(USERNAMES, key)));
    return holders.every((holder) => !holder || holder === this.#hashes.ofHolder(sub));
  }

  async #takeAddress(transaction: Rows, sub: string, wallet: Wallet): Promise<boolean> {
    const key = this.#hashes.ofAddress(wallet.address);
    const holder = await transaction.get(USERNAMES, key);
    if (holder) return holder === this.#hashes.ofHolder(sub);
    if (defaultHolderOf(wallet) === sub) return true;
    return !(await defaultHolderAccount(transaction, wallet)) && this.#take(transaction, sub, [key]);
  }

  async #take(transaction: Rows, sub: string, keys: string[], mayTake?: () => Promise<boolean>) {
    const own = this.#hashes.ofHolder(sub);
    const holders = await Promise.all(keys.map((key) => transaction.get(USERNAMES, key)));
    if (holders.some((holder) => holder && holder !== own)) return false;
    if (holders.every(Boolean)) return true;
    if (mayTake && !(await mayTake())) return false;
    // A backup of 1.0.0 may have been imported since the start. If its names collide with these, the commit starts over.
    await this.migrate();
    for (const key of keys) transaction.put(USERNAMES, key, own);
    return true;
  }

  async #mayTakeName({ sub }: Account): Promise<boolean> {
    const { count } = await this.deps.store.backend.hit(`usernames:${this.#hashes.ofHolder(sub)}`, DAY);
    return count <= NEW_NAMES_A_DAY;
  }
}
