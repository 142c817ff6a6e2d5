import type { SignedInAccount } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { Usernames } from '../../domain/accounts/usernames/usernames.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import { lettersAndDigitsOf, lookAlikeOf, readUsername } from './names.ts';

export interface ChoiceDependencies {
  settings: Settings;
  store: Store;
  accounts: Accounts;
  usernames: Usernames;
}

/** Gives an account its username for good. Says whether it did: another tab may have been quicker. */
export async function pickUsername(deps: ChoiceDependencies, sub: string, typed: string): Promise<boolean> {
  let isPicked = false;
  await deps.accounts.update(sub, async (account, transaction) => {
    isPicked = !account.username;
    return isPicked ? { ...account, username: await take(deps, transaction, sub, typed) } : account;
  });
  return isPicked;
}

/** The first label of the wallet's name where the person could pick that, and otherwise their short name. */
export async function suggestUsername(deps: ChoiceDependencies, signedIn: SignedInAccount) {
  const [label = ''] = signedIn.wallet.profile?.username?.split('.') ?? [];
  const withoutWriting: Pick<Transaction, 'get' | 'put'> = {
    get: (table, key) => deps.store.get(table, key),
    put() {},
  };
  try {
    return await take(deps, withoutWriting, signedIn.account.sub, lettersAndDigitsOf(label));
  } catch (error) {
    if (!(error instanceof SsoError) || error.status >= 500) throw error;
    return deps.usernames.preview(signedIn, { client: { id: '', username: 'short', anonymous: false } });
  }
}

async function take(
  { usernames, settings }: ChoiceDependencies,
  rows: Pick<Transaction, 'get' | 'put'>,
  sub: string,
  typed: string,
): Promise<string> {
  const name = readUsername(typed, settings.branding.name);
  if ((await usernames.takeName(rows, sub, name)) && (await usernames.takeName(rows, sub, lookAlikeOf(name))))
    return name;
  throw new SsoError('username_unavailable', phrase('username.taken'));
}
