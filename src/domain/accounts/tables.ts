import { digest } from '../../lib/secrets.ts';
import { type Transaction, table } from '../../platform/store/store.ts';
import type { Account, LinkedWallet } from './account.ts';
import { cutOff } from './cut-offs.ts';
import { passkeysOf } from './passkey-rules.ts';

/** A wallet's place. Bans and retirements outlive the account, and hold nothing but the wallet's id. */
export type WalletStatus =
  | { state: 'linked'; sub: string }
  /** It opened an account and was then removed, so its `sub` is someone else's for good. */
  | { state: 'retired' }
  /** It was on a disabled account when it was removed, or when the account was deleted. */
  | { state: 'banned' };

export const ACCOUNTS = table<Account>('accounts', { ordered: true });
export const WALLETS = table<WalletStatus>('wallets');
/** The digest of a passkey's credential id to `sub`. */
export const PASSKEYS = table<string>('passkeys');
/** Verified email to `sub`. */
export const EMAILS = table<string>('emails');
/** `<term> <sub>` to `sub`. */
export const SEARCH = table<string>('account-search', { ordered: true });

/** The one way to write an account, so that its search terms and cut-offs follow it. With no `after`, it is deleted. */
export function writeAccount(transaction: Transaction, sub: string, before?: Account, after?: Account): void {
  const [oldKeys, newKeys] = [searchKeys(before), searchKeys(after)];
  for (const key of oldKeys) if (!newKeys.includes(key)) transaction.delete(SEARCH, key);
  for (const key of newKeys) if (!oldKeys.includes(key)) transaction.put(SEARCH, key, sub);
  const [oldPasskeys, newPasskeys] = [passkeyKeys(before), passkeyKeys(after)];
  for (const key of oldPasskeys) if (!newPasskeys.includes(key)) transaction.delete(PASSKEYS, key);
  for (const key of newPasskeys) if (!oldPasskeys.includes(key)) transaction.put(PASSKEYS, key, sub);
  for (const { id } of walletsSignedOut(before, after)) cutOff(transaction, id);
  if (after) transaction.put(ACCOUNTS, sub, after);
  else transaction.delete(ACCOUNTS, sub);
}

/** All of them at a ban, and otherwise those that leave the account or get a new epoch. */
function walletsSignedOut(before: Account | undefined, after: Account | undefined): LinkedWallet[] {
  if (after?.disabledAt && !before?.disabledAt) return [...(before?.wallets ?? []), ...after.wallets];
  const stays = (wallet: LinkedWallet) =>
    after?.wallets.some(({ id, epoch }) => id === wallet.id && epoch === wallet.epoch);
  return before?.wallets.filter((wallet) => !stays(wallet)) ?? [];
}

export function searchTerms(account: Account): string[] {
  const terms = account.wallets.flatMap(({ address, profile }) => [address, profile?.name]);
  const { email, username, anonymousSubs = [] } = account;
  return [...terms, email?.address, username, ...anonymousSubs].flatMap((term) => term?.toLowerCase() ?? []);
}

function passkeyKeys(account: Account | undefined): string[] {
  return passkeysOf(account).map(({ passkey }) => digest(passkey.credentialId));
}

function searchKeys(account: Account | undefined): string[] {
  return account ? searchTerms(account).map((term) => `${term} ${account.sub}`) : [];
}
