import type { Caller } from '../../admin/operations/caller.ts';
import { cursorOf, isoTime, keyOf } from '../../admin/operations/fields.ts';
import { accountNamedBy, retiredWallet, whoIs } from '../../admin/operations/naming.ts';
import type { Account } from '../../domain/accounts/account.ts';
import type { AccountEvents } from '../../domain/accounts/account-events.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import { newAccount, newEpoch } from '../../domain/accounts/accounts.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import type { Deletion } from '../../domain/accounts/deletion.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import type { Links } from '../../domain/accounts/links.ts';
import { describePasskeys, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Passkeys } from '../../domain/accounts/passkeys.ts';
import { listAccounts, searchAccounts } from '../../domain/accounts/search.ts';
import type { Sessions } from '../../domain/accounts/sessions.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import { ACCOUNTS, WALLETS, writeAccount } from '../../domain/accounts/tables.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Reader, Store, Transaction } from '../../platform/store/store.ts';
import {
  type AccountDetails,
  type AccountsPage,
  type AccountView,
  accountsQuery,
  groupChangesSchema,
  MAX_GROUPS,
  passkeyNameSchema,
  viewOfAccount,
} from './schemas.ts';

export interface Dependencies {
  settings: PasskeySettings;
  clock: Clock;
  store: Store;
  accountEvents: AccountEvents;
  accounts: Accounts;
  clients: Clients;
  consents: Consents;
  deletion: Deletion;
  emails: Emails;
  links: Links;
  passkeys: Passkeys;
  sessions: Sessions;
  signOut: SignOut;
  wallets: Wallets;
}

/** `who` is a `sub`, any address of the person's, or their verified email. */
export class AccountOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  /** Takes `accountsQuery`. */
  async list(query: unknown = {}): Promise<AccountsPage> {
    const { store, wallets } = this.deps;
    const { search, cursor, limit } = parseInput(accountsQuery, query);
    const wallet = wallets.tryParse(search);
    const bySub = wallet && search.includes(':') ? await store.get(ACCOUNTS, wallet.id) : undefined;
    if (bySub) return { items: [viewOfAccount(bySub)] };
    const paging = { after: keyOf(cursor), limit };
    const { accounts, next } = await (search
      ? searchAccounts(store, wallet?.address ?? search, paging)
      : listAccounts(store, paging));
    return { items: accounts.map(viewOfAccount), next: cursorOf(next) };
  }

  async get(who: string): Promise<AccountDetails> {
    const { sessions, accounts } = this.deps;
    const account = await accountNamedBy(this.deps, who);
    const browsers = await Promise.all(
      (await sessions.list(account.sub)).map(async ({ stamp, loginTs, userAgent }) =>
        (await accounts.resolve(stamp)) ? [{ signedInAt: isoTime(loginTs && loginTs * SECOND), userAgent }] : [],
      ),
    );
    const clients = await this.#clientsOf(account);
    const passkeys = describePasskeys(account, this.deps.settings);
    const { anonymousSubs = [] } = account;
    return { ...viewOfAccount(account), passkeys, clients, apps: clients, anonymousSubs, sessions: browsers.flat() };
  }

  /** Takes `groupChangesSchema`. Works for an address that has not signed in yet. */
  async changeGroups(who: string, input: unknown): Promise<AccountView> {
    const { set, add, remove } = parseInput(groupChangesSchema, input);
    const account = await this.#change(who, (account) => {
      const groups = [...new Set([...(set ?? account.groups), ...add])].filter((group) => !remove.includes(group));
      if (groups.length > MAX_GROUPS) throw new SsoError('invalid_request', `A person can have ${MAX_GROUPS} groups.`);
      return { ...account, groups: groups.sort() };
    });
    await this.caller.record('groups-changed', { sub: account.sub, detail: account.groups.join(', ') || 'none' });
    return viewOfAccount(account);
  }

  /** Ends every session and token, and tells the person's apps. */
  async signOut(who: string): Promise<AccountView> {
    const account = await accountNamedBy(this.deps, who);
    await this.deps.signOut.everywhere(account.sub);
    await this.caller.record('account-signed-out', { sub: account.sub });
    return viewOfAccount(account);
  }

  /** Works for an address that has not signed in yet. */
  async disable(who: string): Promise<AccountView> {
    const { sessions, signOut, clock } = this.deps;
    const named = await whoIs(this.deps, who);
    const browsers = 'wallet' in named ? [] : await sessions.list(named.account.sub);
    const account = await this.#change(who, async (account, transaction) => {
      await signOut.endAll(transaction, account.sub, browsers);
      return {
        ...account,
        disabledAt: account.disabledAt ?? clock(),
        // So that enabling revives no token.
        wallets: account.wallets.map((wallet) => ({ ...wallet, epoch: newEpoch() })),
      };
    });
    await this.caller.record('account-disabled', { sub: account.sub });
    return viewOfAccount(account);
  }

  /** Also lifts the ban that a wallet kept when it was removed from a disabled account, or the account was deleted. */
  async enable(who: string): Promise<AccountView> {
    const account = await this.#change(who, (account) => ({ ...account, disabledAt: undefined }));
    await this.caller.record('account-enabled', { sub: account.sub });
    return viewOfAccount(account);
  }

  /** Returns the person as they were. A ban stays. */
  async delete(who: string): Promise<AccountView> {
    const { sub } = await accountNamedBy(this.deps, who);
    const account = await this.deps.deletion.delete(sub, 'admin');
    await this.caller.record('account-deleted', { detail: shortAddress(sub.slice(sub.lastIndexOf(':') + 1)) });
    return viewOfAccount(account);
  }

  /** `address` may be a CAIP-10 id. */
  async removeWallet(who: string, address: string): Promise<AccountView> {
    const before = await accountNamedBy(this.deps, who);
    const wallet = walletOn(before, this.deps.wallets.parse(address));
    const account = await this.deps.links.unlink(before.sub, wallet.id, 'admin');
    await this.caller.record('wallet-removed', { sub: account.sub, detail: shortAddress(wallet.address) });
    return viewOfAccount(account);
  }

  /** Takes `passkeyNameSchema`. */
  async renamePasskey(who: string, id: string, input: unknown): Promise<AccountDetails> {
    const { sub } = await accountNamedBy(this.deps, who);
    await this.deps.passkeys.rename(sub, id, parseInput(passkeyNameSchema, input).name, 'admin');
    await this.caller.record('passkey-renamed', { sub, detail: id });
    return this.get(sub);
  }

  /** Ends the sessions and tokens that it began. */
  async removePasskey(who: string, id: string): Promise<AccountDetails> {
    const { sub } = await accountNamedBy(this.deps, who);
    await this.deps.passkeys.remove(sub, id, 'admin');
    await this.caller.record('passkey-removed', { sub, detail: id });
    return this.get(sub);
  }

  async #clientsOf({ sub }: Account): Promise<AccountDetails['clients']> {
    const { consents, clients } = this.deps;
    const found = (await consents.list(sub)).map(async ({ clientId, generation, revoked, scopes, ...times }) => {
      const client = await clients.find(clientId);
      if (revoked || client?.generation !== generation) return [];
      return [{ clientId, name: client.name, scopes, firstAt: isoTime(times.firstAt), lastAt: isoTime(times.lastAt) }];
    });
    return (await Promise.all(found)).flat();
  }

  /** A wallet with no account gets one, which lasts only while it holds a group or a ban, so that it can be linked. */
  async #change(
    who: string,
    change: (account: Account, transaction: Transaction) => Account | Promise<Account>,
  ): Promise<Account> {
    const { store } = this.deps;
    const named = await whoIs(this.deps, who);
    return store.transact(async (transaction) => {
      const { stored, account } =
        'wallet' in named
          ? await this.#accountFor(named.wallet, transaction)
          : await reread(named.account, transaction);
      const after = await change(account, transaction);
      const isBlank = !after.lastSignInAt && !after.disabledAt && after.groups.length === 0;
      if (isBlank) transaction.delete(WALLETS, after.sub);
      else if (!stored) transaction.put(WALLETS, after.sub, { state: 'linked', sub: after.sub });
      writeAccount(transaction, after.sub, stored, isBlank ? undefined : after);
      await this.deps.accountEvents.recordChanges(transaction, account, after);
      return after;
    });
  }

  async #accountFor(wallet: Wallet, reader: Reader): Promise<{ stored?: Account; account: Account }> {
    const status = await reader.get(WALLETS, wallet.id);
    if (status?.state === 'retired') throw retiredWallet(wallet);
    if (status?.state === 'linked') return reread(status, reader);
    const now = this.deps.clock();
    return { account: { ...newAccount(wallet, now), disabledAt: status?.state === 'banned' ? now : undefined } };
  }
}

async function reread({ sub }: { sub: string }, reader: Reader): Promise<{ stored: Account; account: Account }> {
  const account = await reader.get(ACCOUNTS, sub);
  if (!account) throw new SsoError('not_found', `The account ${sub} has just been deleted.`);
  return { stored: account, account };
}

/** A bare address also names a smart account, where the person has it on one chain alone. */
function walletOn({ wallets, sub }: Account, named: Wallet): Wallet {
  const alike = wallets.filter(({ address }) => address === named.address && !named.contractChainId);
  const wallet = wallets.find(({ id }) => id === named.id) ?? (alike.length === 1 ? alike[0] : undefined);
  if (wallet) return wallet;
  const ids = wallets.map(({ id }) => id).join(', ');
  throw new SsoError('not_found', `The account ${sub} has no wallet ${named.id}. It has ${ids}`);
}
