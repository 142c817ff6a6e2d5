import type { Account, LinkedWallet } from '../../domain/accounts/account.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import { anyOf, phrase } from '../../platform/language/phrase.ts';

/** Lets the page offer the wallet's own account chooser. */
const fields = { switchAccount: true };

// A link takes two signatures, often from one MetaMask. These catch a forgotten switch before anything is signed.
// They are a courtesy: what counts is the wallet that the proof yields.

export function expectNewWallet(request: Record<string, unknown>, account: Account, wallets: Wallets): void {
  const linked = namedBy(request, account, wallets)?.find(
    // The same smart account on another chain is another wallet.
    ({ contractChainId }) => !contractChainId || contractChainId === Number(request.chainId),
  );
  if (!linked) return;
  throw new SsoError('conflict', phrase('change.alreadyYours', { wallet: shortAddress(linked.address) }), { fields });
}

export function expectOwnWallet(request: Record<string, unknown>, account: Account, wallets: Wallets): void {
  if (namedBy(request, account, wallets)?.length === 0) throw notOnAccount(account);
}

export function notOnAccount({ wallets }: Account): SsoError {
  const own = anyOf(wallets.map(({ address }) => shortAddress(address)));
  const problem = phrase('change.notYours', { wallets: own });
  return new SsoError('wallet_not_on_account', problem, { fields });
}

/** Undefined where the request names no address, as Flow's never do. */
function namedBy({ address }: Record<string, unknown>, account: Account, wallets: Wallets): LinkedWallet[] | undefined {
  const named = typeof address === 'string' ? wallets.tryParse(address) : undefined;
  return named && account.wallets.filter((wallet) => wallet.address === named.address);
}
