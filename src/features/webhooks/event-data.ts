import type { Account } from '../../domain/accounts/account.ts';
import type { AccountEvent } from '../../domain/accounts/account-events.ts';
import type { Consent } from '../../domain/accounts/consents.ts';
import type { Client } from '../../domain/clients/client.ts';

/** An event that happens to the account itself, and not between it and one app. */
export type Change = Exclude<AccountEvent, { type: 'client.connected' }>;

/** What goes beside `sub`. */
type Details = Record<string, unknown>;

/** For the operator's own webhooks, which may know all that an admin does. */
export function detailsOf(change: Change, account: Account): Details {
  switch (change.type) {
    case 'wallet.linked':
    case 'wallet.removed':
      return { wallet: change.walletId };
    case 'email.changed':
      return { email: account.email?.address ?? null };
    case 'groups.changed':
      return { added: change.added, removed: change.removed, earned: change.earned ?? false };
    default:
      return {};
  }
}

/**
 * No more than the app's tokens could tell it. Nothing, where it is not to hear of the change at all.
 * `named` are the groups that its options and its APIs name.
 */
export function detailsForClient(
  change: Change,
  client: Client,
  consent: Consent,
  named: string[],
): Details | undefined {
  const hasScope = (scope: string) => consent.scopes.includes(scope);
  switch (change.type) {
    // For an app, that is the person's first sign-in there.
    case 'account.created':
      return undefined;
    case 'account.disabled':
    case 'account.enabled':
    case 'account.deleted':
      return {};
    case 'wallet.linked':
    case 'wallet.removed':
      return !client.anonymous && hasScope('wallets') ? { wallet: change.walletId } : undefined;
    // The person has not agreed to give it the new address.
    case 'email.changed':
      return !client.anonymous && hasScope('email') && !consent.withheldEmail ? {} : undefined;
    case 'groups.changed': {
      // Direct sign-in gives the scope with no consent, and leaves one with no scopes.
      const getsGroups = hasScope('groups') || ((client.directSignIn || client.web3Token) && !consent.scopes.length);
      const getsAll = getsGroups && !client.anonymous && !change.earned;
      const isKnown = (group: string) => getsAll || (getsGroups ? named : client.allowedGroups).includes(group);
      const [added, removed] = [change.added.filter(isKnown), change.removed.filter(isKnown)];
      return added.length + removed.length > 0 ? { added, removed, earned: change.earned ?? false } : undefined;
    }
  }
}
