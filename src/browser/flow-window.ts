import type { Service } from '@onflow/fcl';
import { Failure } from './wallet.ts';

/** FCL's own names for its popup and its frame. */
const POPUP_NAME = 'FCL_POP';
const FRAME_ID = 'FCL_IFRAME';
const FRAME_PATIENCE = 3000;

/**
 * Watches the window in which a wallet is asked. FCL answers "not logged in" whether the window was blocked, closed or
 * declined, and never answers if the wallet does not.
 */
export class WalletWindow {
  /** Rejects when the wallet is given up on. */
  readonly abandoned: Promise<never>;
  private readonly watching = new AbortController();
  private readonly popup: Window | undefined;
  private readonly exit = document.createElement('button');
  private exitTimer: number | undefined;
  private giveUp: (failure: Failure) => void = () => {};
  private declined = false;

  /** Call it straight from the click. */
  constructor(private readonly service: Service) {
    if (service.method === 'POP/RPC') this.popup = openPopup();
    if (service.method === 'IFRAME/RPC') this.exitTimer = setTimeout(() => this.offerExit(), FRAME_PATIENCE);
    this.abandoned = new Promise((_, reject) => {
      this.giveUp = reject;
    });
    addEventListener('message', ({ data }) => this.hear(data), { signal: this.watching.signal });
  }

  /** Whether the person has closed the popup. */
  get closed(): boolean {
    return this.popup?.closed ?? false;
  }

  /** Brings the popup forward, if there is one. */
  focus(): boolean {
    this.popup?.focus();
    return this.popup !== undefined;
  }

  /** Why no one was logged in. It picks the wording and nothing else, so its source needs no check. */
  failure(): Failure {
    return this.declined
      ? new Failure('declined', 'You declined in your wallet. Choose a wallet to try again.')
      : new Failure('closed', 'The wallet closed before you signed in. Choose a wallet to try again.');
  }

  abandon(): void {
    // FCL would otherwise go on answering the extension with the old nonce.
    if (this.service.method === 'EXT/RPC') postMessage({ type: 'FCL:VIEW:CLOSE' }, location.origin);
    document.getElementById(FRAME_ID)?.remove();
    this.giveUp(this.failure());
  }

  dispose(): void {
    this.watching.abort();
    this.withdrawExit();
    this.popup?.close();
  }

  private hear(message: { type?: unknown; status?: unknown } | null): void {
    if (message?.status === 'DECLINED') this.declined = true;
    if (/^FCL:(VIEW|FRAME):READY$/.test(String(message?.type))) this.withdrawExit();
  }

  /** FCL's frame covers the page, and only the wallet inside can close it. One that never loads would trap people. */
  private offerExit(): void {
    this.exit.textContent = 'Close the wallet';
    this.exit.className = 'button primary';
    this.exit.style.cssText = 'position:fixed;top:1rem;right:1rem;width:auto;padding:.6rem 1rem;z-index:2147483647';
    this.exit.addEventListener('click', () => this.abandon());
    document.body.append(this.exit);
    this.exit.focus();
  }

  private withdrawExit(): void {
    clearTimeout(this.exitTimer);
    this.exit.remove();
  }
}

/** Opened here because FCL gets to it some timers after the click, when a browser may refuse. FCL finds it by name. */
function openPopup(): Window {
  const [width, height] = [640, 770];
  const left = screenX + (outerWidth - width) / 2;
  const top = screenY + (outerHeight - height) / 2;
  const popup = open('', POPUP_NAME, `width=${width},height=${height},left=${left},top=${top}`);
  if (popup) return popup;
  throw new Failure('blocked', "Your browser blocked the wallet's window. Allow pop-ups for this site and try again.");
}
