import { create } from './dom.ts';
import { lastUsed } from './last-used.ts';
import { t } from './messages.ts';
import { walletIcon } from './wallet-icon.ts';

export interface WalletApp {
  id: string;
  name: string;
  /** Opens our page in the app's own browser. */
  url: string;
}

export const keyOfApp = ({ id }: WalletApp) => `app:${id}`;

/** A link for each app, the one used last first. Phones open an app only for a link that a person taps. */
export function appLinks(apps: WalletApp[], onOpen?: (app: WalletApp, event: Event) => void): HTMLElement[] {
  const isLastUsed = (app: WalletApp) => keyOfApp(app) === lastUsed();
  return [...apps.filter(isLastUsed), ...apps.filter((app) => !isLastUsed(app))].map((app) => {
    const link = create('a', 'app', walletIcon(app.id), app.name);
    pointAt(link, app);
    link.setAttribute(
      'aria-label',
      isLastUsed(app) ? t('openInLastUsed', { wallet: app.name }) : t('openIn', { wallet: app.name }),
    );
    if (isLastUsed(app)) link.append(create('span', 'last-used', t('lastUsed')));
    link.onclick = (event) => onOpen?.(app, event);
    return link;
  });
}

export function pointAt(link: HTMLAnchorElement, { url }: WalletApp): void {
  // Where the app is not installed, its web site must not take this page's place. Its own scheme would leave a blank tab.
  Object.assign(link, { href: url, rel: 'noreferrer', target: url.startsWith('https:') ? '_blank' : '' });
}
