import { WALLET_KINDS, type WalletKind } from '../../domain/wallets/verifier.ts';

interface WalletApp {
  /** Also the name of its icon. */
  id: string;
  name: string;
  kinds: WalletKind[];
  linkTo(page: URL, kinds: readonly WalletKind[]): string;
}

const encode = encodeURIComponent;
/** Trust names networks by their SLIP-44 numbers. */
const COIN_IDS = { ethereum: 60, solana: 501 };

/** docs/phones.md names the source of each link. */
const APPS: WalletApp[] = [
  {
    id: 'metamask',
    name: 'MetaMask',
    kinds: ['ethereum', 'solana'],
    linkTo: ({ host, pathname }) => `https://link.metamask.io/dapp/${host}${pathname}`,
  },
  { id: 'base', name: 'Base', kinds: ['ethereum'], linkTo: ({ href }) => `cbwallet://miniapp?url=${encode(href)}` },
  {
    id: 'trust',
    name: 'Trust',
    kinds: ['ethereum', 'solana'],
    linkTo: ({ href }, kinds) => {
      const coin = COIN_IDS[kinds.includes('ethereum') ? 'ethereum' : 'solana'];
      return `https://link.trustwallet.com/open_url?coin_id=${coin}&url=${encode(href)}`;
    },
  },
  {
    id: 'rainbow',
    name: 'Rainbow',
    kinds: ['ethereum'],
    linkTo: ({ href }) => `https://rnbwapp.com/dapp?url=${encode(href)}`,
  },
  {
    id: 'phantom',
    name: 'Phantom',
    kinds: ['ethereum', 'solana'],
    linkTo: ({ href, origin }) => `https://phantom.app/ul/browse/${encode(href)}?ref=${encode(origin)}`,
  },
  {
    id: 'solflare',
    name: 'Solflare',
    kinds: ['solana'],
    linkTo: ({ href, origin }) => `https://solflare.com/ul/v1/browse/${encode(href)}?ref=${encode(origin)}`,
  },
  {
    id: 'flow',
    name: 'Flow Wallet',
    kinds: ['flow'],
    linkTo: ({ href }) => `https://link.wallet.flow.com/dapp?url=${encode(href)}`,
  },
];

/** Links that open a page in the browser of each wallet app that has one of these kinds of wallet. */
export function walletAppLinks(page: string, kinds: readonly WalletKind[] = WALLET_KINDS) {
  return APPS.filter((app) => app.kinds.some((kind) => kinds.includes(kind))).map(({ id, name, linkTo }) => ({
    id,
    name,
    url: linkTo(new URL(page), kinds),
  }));
}
