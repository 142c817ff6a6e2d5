import type { Profile, Wallet } from '../wallets/verifier.ts';

export interface LinkedWallet extends Wallet {
  linkedAt: number;
  /** Sessions and tokens carry this. A new one ends all that the wallet began. */
  epoch: string;
  profile?: Profile;
}

export interface Account {
  sub: string;
  createdAt: number;
  /** Absent while the account is only one that an admin prepared. */
  lastSignInAt?: number;
  wallets: LinkedWallet[];
  email?: { address: string; source: 'code' | 'dapper'; verifiedAt: number };
  /** Emails that an app has been given. They stay this account's, since the app may know the person by them. */
  releasedEmails?: string[];
  /** The one that the person picked, for apps with `username: chosen`. It never changes. */
  username?: string;
  /** Those that anonymous apps have been given, so that an admin can find the account by one. */
  anonymousSubs?: string[];
  /** Those given by an admin. Earned groups are looked up, never stored. */
  groups: string[];
  disabledAt?: number;
}

/** An account, and the one of its wallets that signed. */
export interface SignedInAccount {
  account: Account;
  wallet: LinkedWallet;
}

/** What a session or a grant remembers of a signature. `Accounts.resolve` says whether it still holds. */
export interface SignerRef {
  sub: string;
  walletId: string;
  epoch: string;
}

export function signerRefOf({ account, wallet }: SignedInAccount): SignerRef {
  return { sub: account.sub, walletId: wallet.id, epoch: wallet.epoch };
}
