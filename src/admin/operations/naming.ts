import type { Account } from '../../domain/accounts/account.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import { isAnonymousSub } from '../../domain/accounts/subs.ts';
import { ACCOUNTS, SEARCH, WALLETS } from '../../domain/accounts/tables.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Store } from '../../platform/store/store.ts';

const MAX_NAMESAKES = 20;

interface Dependencies {
  store: Store;
  emails: Emails;
  wallets: Wallets;
}

/** Whom an admin means by any app's `sub`, an address or a verified email: an account, or else a wallet that is on none. */
export async function whoIs(deps: Dependencies, who: string): Promise<{ account: Account } | { wallet: Wallet }> {
  const { store, wallets, emails } = deps;
  const text = who.trim();
  if (isAnonymousSub(text)) return { account: await accountBehind(store, text) };
  if (text.includes('@')) {
    const account = await store.get(ACCOUNTS, (await emails.holderOf(text.toLowerCase())) ?? '');
    if (!account) throw new SsoError('not_found', 'No account has this verified email.');
    return { account };
  }
  // A `sub` stays its account's even after the wallet that it names was removed, or the Flow network changed.
  const bySub = await store.get(ACCOUNTS, text.includes(':') ? (wallets.tryParse(text)?.id ?? text) : '');
  if (bySub) return { account: bySub };

  const wallet = wallets.parse(text);
  const holders = text.includes(':') ? await holderOf(deps, wallet) : await holdersOnAnyChain(deps, wallet);
  if (holders.length > 1) {
    const subs = holders.map(({ sub }) => sub).join(', ');
    throw new SsoError('conflict', `This address is on several accounts. Name one by its sub: ${subs}`);
  }
  return holders[0] ? { account: holders[0] } : { wallet };
}

/** A wallet that is on no account has its refusals recorded under its own id. */
export async function subNamedBy(deps: Dependencies, who: string): Promise<string> {
  const named = await whoIs(deps, who);
  return 'account' in named ? named.account.sub : named.wallet.id;
}

export async function accountNamedBy(deps: Dependencies, who: string): Promise<Account> {
  const named = await whoIs(deps, who);
  if ('account' in named) return named.account;
  const { id, address } = named.wallet;
  const status = await deps.store.get(WALLETS, id);
  if (status?.state === 'retired') throw retiredWallet(named.wallet);
  const ban = status?.state === 'banned' ? ' It is still banned, until you enable it.' : '';
  throw new SsoError('not_found', `No account has the wallet ${address}.${ban}`);
}

export function retiredWallet({ id, address }: Wallet): SsoError {
  const advice = `If the account that it opened still exists, name it by its sub, ${id}.`;
  return new SsoError('not_found', `The wallet ${address} was removed from its account for good. ${advice}`);
}

async function accountBehind(store: Store, anonymousSub: string): Promise<Account> {
  for (const { value: sub } of await store.all(SEARCH, `${anonymousSub} `)) {
    const account = await store.get(ACCOUNTS, sub);
    // A wallet's name is a search term too, and may be anything.
    if (account?.anonymousSubs?.includes(anonymousSub)) return account;
  }
  throw new SsoError('not_found', 'No anonymous app has been given this sub, or its account was deleted.');
}

async function holderOf({ store }: Dependencies, wallet: Wallet): Promise<Account[]> {
  const status = await store.get(WALLETS, wallet.id);
  const account = status?.state === 'linked' ? await store.get(ACCOUNTS, status.sub) : undefined;
  return account ? [account] : [];
}

/** A smart account has the same address on several chains, where it may belong to different people. */
async function holdersOnAnyChain({ store }: Dependencies, { address }: Wallet): Promise<Account[]> {
  const listed = await store.range(SEARCH, { prefix: `${address.toLowerCase()} `, limit: MAX_NAMESAKES });
  const accounts = await Promise.all(listed.map(({ value: sub }) => store.get(ACCOUNTS, sub)));
  return accounts.flatMap((account) => (account?.wallets.some((own) => own.address === address) ? account : []));
}
