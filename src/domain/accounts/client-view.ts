import type { Vault } from '../../platform/keys/vault.ts';
import type { Accounts } from './accounts.ts';
import { releasedClaims, type Subject } from './claims.ts';
import { subFor } from './subs.ts';
import type { Usernames } from './usernames/usernames.ts';

/** All that one client may know of an account. */
export interface ClientView {
  sub: string;
  /** An anonymous client's have no wallet. */
  claims(scopes: string[]): Record<string, unknown>;
}

interface Dependencies {
  accounts: Accounts;
  usernames: Usernames;
  vault: Pick<Vault, 'mac'>;
}

/**
 * Whatever tells a client about a person takes it from here, or from `subFor` where `sub` is enough, and never from the
 * account. The subject's groups come from `Access.admit`. From now on the username is this account's.
 */
export async function viewFor(subject: Subject, { accounts, usernames, vault }: Dependencies): Promise<ClientView> {
  const { signedIn, client } = subject;
  const sub = subFor(client, signedIn.account.sub, vault);
  if (sub !== signedIn.account.sub && !signedIn.account.anonymousSubs?.includes(sub)) {
    await accounts.update(signedIn.account.sub, (account) => ({
      ...account,
      anonymousSubs: [...new Set([...(account.anonymousSubs ?? []), sub])],
    }));
  }
  const username = await usernames.release(signedIn, subject);
  return { sub, claims: (scopes) => releasedClaims({ ...subject, username }, vault, scopes) };
}
