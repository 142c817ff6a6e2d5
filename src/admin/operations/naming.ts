import type { Account } from '../../accounts/account.ts';
import { ACCOUNTS, SEARCH, WALLETS } from '../../accounts/tables.ts';
import type { Core } from '../../core.ts';
import { SsoError } from '../../errors.ts';
import type { Wallet } from '../../wallets/verifier.ts';

const MAX_NAMESAKES = 20;

type Parts = Pick<Core, 'store' | 'wallets' | 'emails'>;

/** Whom an admin means by a `sub`, an address or a verified email: an account, or else a wallet that is on none. */
export async function whoIs(core: Parts, who: string): Promise<{ account: Account } | { wallet: Wallet }> {
  const { store, wallets, emails } = core;
  const text = who.trim();
  if (text.includes('@')) {
    const account = await store.get(ACCOUNTS, (await emails.holderOf(text.toLowerCase())) ?? '');
    if (!account) throw new SsoError('not_found', 'No account has this verified email.');
    return { account };
  }
  // A `sub` stays its account's even after the wallet that it names was removed, or the Flow network changed.
  const bySub = await store.get(ACCOUNTS, text.includes(':') ? (wallets.tryParse(text)?.id ?? text) : '');
  if (bySub) return { account: bySub };

  const wallet = wallets.parse(text);
  const holders = text.includes(':') ? await holderOf(core, wallet) : await holdersOnAnyChain(core, wallet);
  if (holders.length > 1) {
    const subs = holders.map(({ sub }) => sub).join(', ');
    throw new SsoError('conflict', `This address is on several accounts. Name one by its sub: ${subs}`);
  }
  return holders[0] ? { account: holders[0] } : { wallet };
}

/** A wallet that is on no account has its refusals recorded under its own id. */
export async function subNamedBy(core: Parts, who: string): Promise<string> {
  const named = await whoIs(core, who);
  return 'account' in named ? named.account.sub : named.wallet.id;
}

export async function accountNamedBy(core: Parts, who: string): Promise<Account> {
  const named = await whoIs(core, who);
  if ('account' in named) return named.account;
  const { id, address } = named.wallet;
  const standing = await core.store.get(WALLETS, id);
  if (standing?.state === 'retired') throw retiredWallet(named.wallet);
  const ban = standing?.state === 'banned' ? ' It is still banned, until you enable it.' : '';
  throw new SsoError('not_found', `No account has the wallet ${address}.${ban}`);
}

export function retiredWallet({ id, address }: Wallet): SsoError {
  const advice = `If the account that it opened still exists, name it by its sub, ${id}.`;
  return new SsoError('not_found', `The wallet ${address} was removed from its account for good. ${advice}`);
}

async function holderOf({ store }: Parts, wallet: Wallet): Promise<Account[]> {
  const standing = await store.get(WALLETS, wallet.id);
  const account = standing?.state === 'linked' ? await store.get(ACCOUNTS, standing.sub) : undefined;
  return account ? [account] : [];
}

/** A smart account has the same address on several chains, where it may belong to different people. */
async function holdersOnAnyChain({ store }: Parts, { address }: Wallet): Promise<Account[]> {
  const listed = await store.range(SEARCH, { prefix: `${address.toLowerCase()} `, limit: MAX_NAMESAKES });
  const accounts = await Promise.all(listed.map(({ value: sub }) => store.get(ACCOUNTS, sub)));
  return accounts.flatMap((account) => (account?.wallets.some((own) => own.address === address) ? account : []));
}
