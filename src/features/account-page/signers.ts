import type { Account, LinkedWallet } from '../../domain/accounts/account.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';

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
  const problem = `${shortAddress(linked.address)} is already on your account.`;
  throw new SsoError('conflict', `${problem} In your wallet, switch to the one that you want to link.`, { fields });
}

export function expectOwnWallet(request: Record<string, unknown>, account: Account, wallets: Wallets): void {
  if (namedBy(request, account, wallets)?.length === 0) throw notOnAccount(account);
}

export function notOnAccount({ wallets }: Account): SsoError {
  const own = wallets.map(({ address }) => shortAddress(address)).join(' or ');
  const problem = `That wallet is not on your account. Switch to ${own} in your wallet, and try again.`;
  return new SsoError('wallet_not_on_account', problem, { fields });
}

/** Undefined where the request names no address, as Flow's never do. */
function namedBy({ address }: Record<string, unknown>, account: Account, wallets: Wallets): LinkedWallet[] | undefined {
  const named = typeof address === 'string' ? wallets.tryParse(address) : undefined;
  return named && account.wallets.filter((wallet) => wallet.address === named.address);
}
