import type { Profile, Wallet } from '../wallets/verifier.ts';
import type { PasskeyUse } from './authentication.ts';

export interface LinkedWallet extends Wallet {
  linkedAt: number;
  /** Sessions and tokens carry this. A new one ends all that the wallet began. */
  epoch: string;
  profile?: Profile;
  /** Kept here, so that they leave the account with their wallet. */
  passkeys?: Passkey[];
}

export interface Passkey {
  /** Our own, so that a credential which is added again revives no session. */
  id: string;
  name: string;
  /** These three are WebAuthn's, in base64url. The key is a COSE key. */
  credentialId: string;
  userHandle: string;
  publicKey: string;
  counter: number;
  transports: string[];
  /** Its provider keeps a copy for the person's other devices. */
  synced: boolean;
  /** It was enrolled through an admin's one-time link, and counts as the console's second factor. */
  forConsole?: true;
  createdAt: number;
  lastUsedAt?: number;
  /** When its wallet last signed together with it. */
  provenAt: number;
}

export interface Account {
  sub: string;
  createdAt: number;
  /** Absent while the account is only one that an admin prepared. */
  lastSignInAt?: number;
  wallets: LinkedWallet[];
  email?: {
    address: string;
    source: 'code' | 'dapper';
    verifiedAt: number;
    /** That of its code's mail, unless it was the default. Kept, so that a thief cannot pick a warning's language. */
    language?: string;
  };
  /** Emails that an app has been given. They stay this account's, since the app may know the person by them. */
  releasedEmails?: string[];
  /** The one that the person picked, for apps with `username: chosen`. It never changes. */
  username?: string;
  /** Those that anonymous apps have been given, so that an admin can find the account by one. */
  anonymousSubs?: string[];
  /** Those given by an admin. Earned groups are looked up each time. */
  groups: string[];
  /** When a recheck last found a group lost. No instance may then trust a balance that it read before. */
  groupLostAt?: number;
  disabledAt?: number;
}

/** An account, and the one of its wallets that signed. */
export interface SignedInAccount {
  account: Account;
  wallet: LinkedWallet;
  passkey?: PasskeyUse;
}

/** What a session or a grant remembers of a signature. `Accounts.resolve` says whether it still holds. */
export interface SignerRef {
  sub: string;
  walletId: string;
  epoch: string;
  passkey?: PasskeyUse;
}

export function signerRefOf({ account, wallet, passkey }: SignedInAccount): SignerRef {
  return { sub: account.sub, walletId: wallet.id, epoch: wallet.epoch, ...(passkey && { passkey }) };
}
