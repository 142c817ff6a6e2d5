import { type Account, shortAddress } from '../../accounts/account.ts';
import { newAccount, newEpoch } from '../../accounts/accounts.ts';
import { Deletion } from '../../accounts/deletion.ts';
import { Links } from '../../accounts/links.ts';
import { listAccounts, searchAccounts } from '../../accounts/search.ts';
import { ACCOUNTS, WALLETS, writeAccount } from '../../accounts/tables.ts';
import { SECOND } from '../../clock.ts';
import { SsoError } from '../../errors.ts';
import { parseInput } from '../../input.ts';
import type { Reader, Transaction } from '../../store/store.ts';
import type { Wallet } from '../../wallets/verifier.ts';
import type { OperationServices, RecordChange } from './context.ts';
import { cursorOf, isoTime, keyOf } from './fields.ts';
import { accountNamedBy, retiredWallet, whoIs } from './naming.ts';
import {
  groupChangesSchema,
  MAX_GROUPS,
  type PeoplePage,
  type PersonDetails,
  type PersonView,
  peopleQuery,
  viewOfPerson,
} from './people-schemas.ts';

/** `who` is a `sub`, any address of the person's, or their verified email. */
export class PeopleOperations {
  constructor(
    private readonly services: OperationServices,
    private readonly record: RecordChange,
  ) {}

  /** Takes `peopleQuery`. */
  async list(query: unknown = {}): Promise<PeoplePage> {
    const { store, wallets } = this.services;
    const { search, cursor, limit } = parseInput(peopleQuery, query);
    const wallet = wallets.tryParse(search);
    const bySub = wallet && search.includes(':') ? await store.get(ACCOUNTS, wallet.id) : undefined;
    if (bySub) return { items: [viewOfPerson(bySub)] };
    const paging = { after: keyOf(cursor), limit };
    const { accounts, next } = await (search
      ? searchAccounts(store, wallet?.address ?? search, paging)
      : listAccounts(store, paging));
    return { items: accounts.map(viewOfPerson), next: cursorOf(next) };
  }

  async get(who: string): Promise<PersonDetails> {
    const { sessions, accounts } = this.services;
    const account = await accountNamedBy(this.services, who);
    const browsers = await Promise.all(
      (await sessions.list(account.sub)).map(async ({ stamp, loginTs, userAgent }) =>
        (await accounts.resolve(stamp)) ? [{ signedInAt: isoTime(loginTs && loginTs * SECOND), userAgent }] : [],
      ),
    );
    return { ...viewOfPerson(account), apps: await this.#appsOf(account), sessions: browsers.flat() };
  }

  /** Takes `groupChangesSchema`. Works for an address that has not signed in yet. */
  async changeGroups(who: string, input: unknown): Promise<PersonView> {
    const { set, add, remove } = parseInput(groupChangesSchema, input);
    const account = await this.#change(who, (account) => {
      const groups = [...new Set([...(set ?? account.groups), ...add])].filter((group) => !remove.includes(group));
      if (groups.length > MAX_GROUPS) throw new SsoError('invalid_request', `A person can have ${MAX_GROUPS} groups.`);
      return { ...account, groups: groups.sort() };
    });
    await this.record('groups-changed', { sub: account.sub, detail: account.groups.join(', ') || 'none' });
    return viewOfPerson(account);
  }

  /** Ends every session and token, and tells the person's apps. */
  async signOut(who: string): Promise<PersonView> {
    const account = await accountNamedBy(this.services, who);
    await this.services.signOut.everywhere(account.sub);
    await this.record('account-signed-out', { sub: account.sub });
    return viewOfPerson(account);
  }

  /** Works for an address that has not signed in yet. */
  async disable(who: string): Promise<PersonView> {
    const { sessions, signOut, clock } = this.services;
    const named = await whoIs(this.services, who);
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
    await this.record('account-disabled', { sub: account.sub });
    return viewOfPerson(account);
  }

  /** Also lifts the ban that a wallet kept when it was removed from a disabled account, or the account was deleted. */
  async enable(who: string): Promise<PersonView> {
    const account = await this.#change(who, (account) => ({ ...account, disabledAt: undefined }));
    await this.record('account-enabled', { sub: account.sub });
    return viewOfPerson(account);
  }

  /** Returns the person as they were. A ban stays. */
  async delete(who: string): Promise<PersonView> {
    const { services } = this;
    const { sub } = await accountNamedBy(services, who);
    const account = await new Deletion(services, services.signOut).delete(sub, 'admin');
    await this.record('account-deleted', { detail: shortAddress(sub.slice(sub.lastIndexOf(':') + 1)) });
    return viewOfPerson(account);
  }

  /** `address` may be a CAIP-10 id. */
  async removeWallet(who: string, address: string): Promise<PersonView> {
    const { services } = this;
    const before = await accountNamedBy(services, who);
    const wallet = walletOn(before, services.wallets.parse(address));
    const account = await new Links(services, services.signOut).unlink(before.sub, wallet.id, 'admin');
    await this.record('wallet-removed', { sub: account.sub, detail: shortAddress(wallet.address) });
    return viewOfPerson(account);
  }

  async #appsOf({ sub }: Account): Promise<PersonDetails['apps']> {
    const { connections, clients } = this.services;
    const apps = (await connections.list(sub)).map(async ({ clientId, generation, revoked, scopes, ...times }) => {
      const client = await clients.find(clientId);
      if (revoked || client?.generation !== generation) return [];
      return [{ clientId, name: client.name, scopes, firstAt: isoTime(times.firstAt), lastAt: isoTime(times.lastAt) }];
    });
    return (await Promise.all(apps)).flat();
  }

  /** A wallet with no account gets one, which lasts only while it holds a group or a ban, so that it can be linked. */
  async #change(
    who: string,
    change: (account: Account, transaction: Transaction) => Account | Promise<Account>,
  ): Promise<Account> {
    const { store } = this.services;
    const named = await whoIs(this.services, who);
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
      return after;
    });
  }

  async #accountFor(wallet: Wallet, reader: Reader): Promise<{ stored?: Account; account: Account }> {
    const standing = await reader.get(WALLETS, wallet.id);
    if (standing?.state === 'retired') throw retiredWallet(wallet);
    if (standing?.state === 'linked') return reread(standing, reader);
    const now = this.services.clock();
    return { account: { ...newAccount(wallet, now), disabledAt: standing?.state === 'banned' ? now : undefined } };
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
