import type { WalletKind } from '../../domain/wallets/verifier.ts';

const APPS: { name: string; kinds: WalletKind[]; linkTo(page: URL): string }[] = [
  {
    name: 'MetaMask',
    kinds: ['ethereum'],
    linkTo: ({ host, pathname }) => `https://link.metamask.io/dapp/${host}${pathname}`,
  },
  {
    name: 'Coinbase Wallet',
    kinds: ['ethereum'],
    linkTo: ({ href }) => `https://go.cb-w.com/dapp?cb_url=${encodeURIComponent(href)}`,
  },
  {
    name: 'Phantom',
    kinds: ['ethereum', 'solana'],
    linkTo: ({ href, origin }) =>
      `https://phantom.app/ul/browse/${encodeURIComponent(href)}?ref=${encodeURIComponent(origin)}`,
  },
];

/** Links that open a page in the browser of each wallet app that has one of these kinds of wallet. */
export function walletAppLinks(page: string, kinds: readonly WalletKind[]): { name: string; url: string }[] {
  return APPS.filter((app) => app.kinds.some((kind) => kinds.includes(kind))).map(({ name, linkTo }) => ({
    name,
    url: linkTo(new URL(page)),
  }));
}
