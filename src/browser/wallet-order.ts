import type { WalletOption } from './wallet.ts';

/** The id of a wallet that is known only as `window.ethereum`. */
export const NAMELESS = 'window.ethereum';

/** The wallets whose own network is not Ethereum, by `brandOf`. */
const HOME_KINDS = new Map([
  ['phantom', 'solana'],
  ['solflare', 'solana'],
  ['backpack', 'solana'],
  ['flow', 'flow'],
]);
const KINDS = ['ethereum', 'solana', 'flow'];

type Listed = Pick<WalletOption, 'id' | 'kind' | 'name' | 'installed'>;

export function keyOf({ kind, id }: Listed): string {
  return `${kind}:${id}`;
}

/**
 * Gives each wallet one button in `main`. A wallet may announce itself once for each network, and each is a different
 * account, so its other networks go in `more`. Inside a wallet's own browser, so does every other wallet.
 */
export function arrange<T extends Listed>(found: T[], { lastUsed, isPhone }: { lastUsed?: string; isPhone: boolean }) {
  const named = found.filter(({ id, installed }) => installed && id !== NAMELESS);
  const options = found.filter(({ id }) => id !== NAMELESS || !named.some(({ kind }) => kind === 'ethereum'));
  const isInWallet = isPhone && options.some(({ installed }) => installed);
  // A wallet's own browser has no other wallet in it, so one with no name is the one that has a name.
  const brandOf = (option: Listed) => brandIn((isPhone && option.id === NAMELESS && named[0]?.name) || option.name);

  const rank = (option: T) => (keyOf(option) === lastUsed ? 0 : option.installed ? 1 : 2);
  const kindRank = (option: T) => (option.kind === HOME_KINDS.get(brandOf(option)) ? -1 : KINDS.indexOf(option.kind));
  const bestOf = (brand: string) =>
    options
      .filter((option) => brandOf(option) === brand && (option.installed || !isInWallet))
      .sort((a, b) => rank(a) - rank(b) || kindRank(a) - kindRank(b))
      .slice(0, 1);

  const main = [...new Set(options.map(brandOf))].flatMap(bestOf).sort((a, b) => rank(a) - rank(b));
  return { main, more: options.filter((option) => !main.includes(option)) };
}

/** "Flow Wallet", "Flow wallet" and "Flow" are one. */
function brandIn(name: string): string {
  return name.toLowerCase().replace(/\s*wallet$/, '');
}
