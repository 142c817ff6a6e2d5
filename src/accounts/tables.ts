import { type Transaction, table } from '../store/store.ts';
import type { Account } from './account.ts';

/** A wallet's place. Bans and retirements outlive the account, and hold nothing but the wallet's id. */
export type Standing =
  | { state: 'linked'; sub: string }
  /** It opened an account and was then removed, so its `sub` is someone else's for good. */
  | { state: 'retired' }
  /** It was on a disabled account when it was removed, or when the account was deleted. */
  | { state: 'banned' };

export const ACCOUNTS = table<Account>('accounts', { ordered: true });
export const WALLETS = table<Standing>('wallets');
/** Verified email to `sub`. */
export const EMAILS = table<string>('emails');
/** `<term> <sub>` to `sub`. */
export const SEARCH = table<string>('account-search', { ordered: true });

/** The one way to write an account, so that its search terms follow it. With no `after`, it is deleted. */
export function writeAccount(transaction: Transaction, sub: string, before?: Account, after?: Account): void {
  const [oldKeys, newKeys] = [searchKeys(before), searchKeys(after)];
  for (const key of oldKeys) if (!newKeys.includes(key)) transaction.delete(SEARCH, key);
  for (const key of newKeys) if (!oldKeys.includes(key)) transaction.put(SEARCH, key, sub);
  if (after) transaction.put(ACCOUNTS, sub, after);
  else transaction.delete(ACCOUNTS, sub);
}

export function searchTerms(account: Account): string[] {
  const terms = account.wallets.flatMap(({ address, profile }) => [address, profile?.name]);
  return [...terms, account.email?.address].flatMap((term) => term?.toLowerCase() ?? []);
}

function searchKeys(account: Account | undefined): string[] {
  return account ? searchTerms(account).map((term) => `${term} ${account.sub}`) : [];
}
