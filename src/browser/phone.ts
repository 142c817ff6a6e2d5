import { post } from './api.ts';
import { copyOnClick } from './clipboard.ts';
import { isPhone } from './device.ts';
import { create, element } from './dom.ts';
import { onUse } from './forms.ts';
import { rememberUse } from './last-used.ts';
import { t } from './messages.ts';
import { takeCode } from './phone-code.ts';
import { showProblem, showProgress } from './status.ts';
import { appLinks, keyOfApp, pointAt, type WalletApp } from './wallet-apps.ts';
import { walletIcon } from './wallet-icon.ts';

/** A link lasts five minutes. One that waits to be tapped is replaced while most of that is left. */
const MAX_LINK_AGE = 90_000;
const AGE_CHECK_INTERVAL = 10_000;

interface Offer {
  link: string;
  qr: string;
  apps: WalletApp[];
}

/** A link that the person has taken to their wallet. It is kept in `history.state`, since a phone may reload the page. */
interface Waiting extends Offer {
  app?: WalletApp;
  /** The email checkboxes, which are out of view by then. */
  ticks: boolean[];
}

/** Runs `sign-in/views/phone.ejs` and the wallet apps' links, and hands the wallet app's code to `submit`. */
export class PhoneHandOff {
  #waiting: Waiting | null = null;
  #hasWallet = false;
  #wantsApps = false;
  /** When the links in view were made. */
  #madeAt = 0;
  #isMaking = false;

  constructor(
    private readonly url: string,
    submit: (code: string) => Promise<void>,
  ) {
    takeCode(async (code) => {
      await submit(code);
      if (this.#waiting?.app) rememberUse(keyOfApp(this.#waiting.app));
    });
    copyOnClick('phone-copy', 'phone-link', t('linkCopied'));
    onUse(element('phone-open'), t('makingLink'), async () => {
      if (!isPhone()) return this.#wait(await post<Offer>(url));
      this.#wantsApps = true;
      showProgress('');
      await this.refresh();
      element('apps').querySelector('a')?.focus();
    });
    onUse(element('phone-renew'), t('makingLink'), async () => {
      const offer = await post<Offer>(url);
      this.#wait(
        offer,
        offer.apps.find(({ id }) => id === this.#waiting?.app?.id),
      );
    });
    element('phone-back').onclick = async () => {
      this.#show(null);
      await this.refresh();
      element('choose')
        .querySelector<HTMLElement>(isPhone() ? '.app' : '#phone-open')
        ?.focus();
    };
    if (history.state?.link) this.#show(history.state);
    if (!isPhone()) return;
    setInterval(() => this.refresh(), AGE_CHECK_INTERVAL);
    document.addEventListener('visibilitychange', () => this.refresh());
  }

  /** On a phone, a browser with a wallet is most likely that wallet's own, and the other apps step back. */
  found(hasWallet: boolean): void {
    this.#hasWallet = hasWallet;
    if (hasWallet && isPhone()) element('more').append(element('phone-open'));
    void this.refresh();
  }

  /** Keeps good links under the apps' icons while they are in view. Never later: a new link would end the code. */
  async refresh(): Promise<void> {
    const list = element('apps');
    list.hidden = !isPhone() || (this.#hasWallet && !this.#wantsApps);
    element('phone-open').hidden = !list.hidden;
    const isInView = !list.hidden && !element('choose').hidden && !document.hidden;
    if (!isInView || this.#isMaking || Date.now() - this.#madeAt < MAX_LINK_AGE) return;
    this.#isMaking = true;
    this.#madeAt = Date.now();
    try {
      this.#list(await post<Offer>(this.url));
    } catch (error) {
      list.replaceChildren();
      showProblem(error, { label: t('tryAgain'), follow: () => location.reload() });
    } finally {
      this.#isMaking = false;
    }
  }

  #list(offer: Offer): void {
    const choose = (app: WalletApp | undefined, event: Event) => {
      // The link that was tapped is being replaced.
      if (this.#isMaking) event.preventDefault();
      else this.#wait(offer, app);
    };
    const other = create('button', 'app', walletIcon('more'), t('other'));
    other.setAttribute('aria-label', t('otherWallet'));
    other.type = 'button';
    other.onclick = (event) => choose(undefined, event);
    element('apps').replaceChildren(...appLinks(offer.apps, choose), other);
  }

  #wait(offer: Offer, app?: WalletApp): void {
    this.#show({ ...offer, app, ticks: checkboxes().map(({ checked }) => checked) });
  }

  #show(waiting: Waiting | null): void {
    this.#waiting = waiting;
    this.#madeAt = 0;
    history.replaceState(waiting, '');
    element<HTMLInputElement>('phone-code').value = '';
    element('choose').hidden = waiting !== null;
    element('phone').hidden = waiting === null;
    showProgress('');
    if (!waiting) return;
    fill(waiting);
    element('phone').focus();
  }
}

function fill({ link, qr, app, ticks = [] }: Waiting): void {
  const way = app ? 'app' : isPhone() ? 'link' : 'qr';
  for (const part of element('phone').querySelectorAll<HTMLElement>('[data-ways]')) {
    part.hidden = !part.dataset.ways?.split(' ').includes(way);
  }
  element<HTMLDetailsElement>('phone-details').open = way === 'link';
  element<HTMLImageElement>('phone-qr').src = qr;
  element('phone-link').textContent = link;
  element('phone-sign').textContent = t('signInApp', { wallet: app?.name ?? t('yourWallet') });
  for (const [index, box] of checkboxes().entries()) box.checked = ticks[index] ?? box.checked;
  if (!app) return;
  const again = element<HTMLAnchorElement>('phone-app');
  again.replaceChildren(walletIcon(app.id), t('openApp', { wallet: app.name }));
  pointAt(again, app);
}

function checkboxes(): HTMLInputElement[] {
  return [...document.querySelectorAll<HTMLInputElement>('[data-for] [type=checkbox]')];
}
