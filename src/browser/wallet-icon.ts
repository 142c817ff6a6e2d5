import { create } from './dom.ts';

/** `icon` is a `data:` URL from the wallet itself, or the name of one of ours in `sign-in/wallets.css`. */
export function walletIcon(icon = 'wallet'): HTMLElement {
  if (icon.startsWith('data:')) return Object.assign(create('img', 'wallet-icon'), { src: icon, alt: '' });
  const picture = create('span', 'wallet-icon');
  picture.dataset.icon = icon;
  return picture;
}
