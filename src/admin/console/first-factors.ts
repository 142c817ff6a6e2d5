import type { Context } from 'koa';
import { type SignerRef, signerRefOf } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { type Clock, MINUTE } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import { type Store, type Transaction, table } from '../../platform/store/store.ts';
import type { SignInResult } from '../../protocol/sign-in/sign-ins.ts';
import type { Admin, Admins } from '../access/admins.ts';
import type { ConsoleSessions } from './sessions.ts';

const LIFE = 10 * MINUTE;

interface Terms {
  /** The wallet came through a one-time link, and so may choose its passkey. */
  mayEnrol: boolean;
  /** The page to end at. */
  next: string;
}

export interface FirstFactor extends SignInResult, Terms {
  id: string;
  admin: Admin;
  spend(transaction: Transaction): Promise<void>;
}

interface Row extends Terms {
  id: string;
  signer: SignerRef;
  /** The admin's. */
  generation: string;
  signedMessage?: boolean;
}

/** By the digest of the console's browser cookie. */
const FIRST_FACTORS = table<Row>('console-first-factors');

export interface FirstFactorDependencies {
  clock: Clock;
  store: Store;
  accounts: Accounts;
  admins: Admins;
  consoleSessions: ConsoleSessions;
}

/** Admins' wallets that have signed at the console, and wait for their passkeys. */
export class FirstFactors {
  constructor(private readonly deps: FirstFactorDependencies) {}

  keep(ctx: Context, { signedIn, signedMessage }: SignInResult, { generation }: Admin, terms: Terms): Promise<void> {
    const row = { id: randomToken(), signer: signerRefOf(signedIn), generation, signedMessage, ...terms };
    return this.deps.store.put(FIRST_FACTORS, this.#keyOf(ctx), row, this.deps.clock() + LIFE);
  }

  /** This browser's, while its wallet is still an admin in good standing. */
  async find(ctx: Context): Promise<FirstFactor | undefined> {
    const { store, accounts, admins } = this.deps;
    const key = this.#keyOf(ctx);
    const row = await store.get(FIRST_FACTORS, key);
    if (!row) return undefined;
    const { signer, generation, ...rest } = row;
    const [signedIn, admin] = await Promise.all([accounts.resolve(signer), admins.find(signer.walletId)]);
    if (!signedIn || admin?.generation !== generation) return undefined;
    async function spend(transaction: Transaction): Promise<void> {
      if ((await transaction.get(FIRST_FACTORS, key))?.id !== rest.id) throw noFirstFactor();
      transaction.delete(FIRST_FACTORS, key);
    }
    return { ...rest, signedIn, admin, spend };
  }

  #keyOf(ctx: Context): string {
    return digest(this.deps.consoleSessions.browserOf(ctx));
  }
}

export function noFirstFactor(): SsoError {
  return new SsoError('interaction_expired', 'Your wallet must sign first. Start again.');
}
