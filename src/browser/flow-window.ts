import type { Service } from '@onflow/fcl';
import { FRAME_ID, WaitControls } from './flow-controls.ts';
import { t } from './messages.ts';
import { Failure } from './wallet.ts';

/** FCL's own name for its popup. */
const POPUP_NAME = 'FCL_POP';

/** What a wallet posts to the page, as far as we read it. */
interface WalletMessage {
  type?: unknown;
  status?: unknown;
  data?: { services?: { data?: { nonce?: unknown } }[]; signature?: unknown } | unknown[];
}

/**
 * Watches the windows in which a wallet is asked during one attempt. FCL answers "not logged in" whether the window was
 * blocked, closed or declined, and never answers if the wallet does not.
 */
export class WalletWindow {
  /** Rejects when the wallet is given up on. */
  readonly abandoned: Promise<never>;
  private readonly watching = new AbortController();
  private readonly controls: WaitControls;
  /** The windows that have said that they are ready. */
  private readonly sources = new Set<MessageEventSource | null>();
  private popup: Window | undefined;
  private giveUp: (failure: Failure) => void = () => {};
  private declined = false;
  private awaited: 'proof' | 'message' = 'proof';

  /** Call it straight from the click. `earlierNonces` are those of the attempts before this one. */
  constructor(
    service: Service,
    private readonly earlierNonces: ReadonlySet<unknown>,
  ) {
    this.open(service);
    this.abandoned = new Promise((_, reject) => {
      this.giveUp = reject;
    });
    this.controls = new WaitControls({
      onCancel: () => this.abandon(new Failure('cancelled', t('cancelled'))),
      onExit: () => this.abandon(),
    });
    // Added before FCL's listener, so that it can keep a message from FCL.
    addEventListener('message', (event) => this.hear(event), { signal: this.watching.signal });
  }

  /** Throws if the attempt is over or the person has closed the popup, so that the wallet is asked nothing more. */
  checkOpen(): void {
    if (this.watching.signal.aborted || this.popup?.closed) throw this.failure();
  }

  /** Brings the popup forward, if there is one. */
  focus(): boolean {
    this.popup?.focus();
    return this.popup !== undefined;
  }

  /** Gets ready to ask for the readable message. The first click is used up by now, so a new window may need another. */
  async turnToMessage(service: Service): Promise<void> {
    this.awaited = 'message';
    this.popup?.close();
    this.popup = undefined;
    this.checkOpen();
    if (service.method === 'POP/RPC') this.popup = openPopup();
    const needsClick =
      service.method === 'POP/RPC' ? !this.popup : service.method === 'TAB/RPC' && !navigator.userActivation?.isActive;
    if (needsClick) await this.controls.afterClick(t('showMessage'), () => this.open(service));
  }

  /** Why the wallet gave nothing. It picks the wording and nothing else, so its source needs no check. */
  failure(): Failure {
    return this.declined ? new Failure('declined', t('flowDeclined')) : new Failure('closed', t('windowClosed'));
  }

  abandon(failure = this.failure()): void {
    this.giveUp(failure);
    const frame = document.getElementById(FRAME_ID) as HTMLIFrameElement | null;
    // FCL has no way to cancel, and would go on answering with the old nonce. It stops when the wallet says "close".
    for (const source of [window, this.popup, frame?.contentWindow, ...this.sources]) {
      if (source) dispatchEvent(new MessageEvent('message', { data: { type: 'FCL:VIEW:CLOSE' }, source }));
    }
    frame?.remove();
    this.dispose();
  }

  dispose(): void {
    this.watching.abort();
    this.controls.remove();
    this.popup?.close();
  }

  private open({ method }: Service): void {
    if (method !== 'POP/RPC') return;
    this.popup = openPopup();
    if (this.popup) return;
    throw new Failure('blocked', t('popupBlocked'));
  }

  private hear(event: MessageEvent<WalletMessage | null>): void {
    const message = event.data ?? {};
    if (this.isLate(message)) event.stopImmediatePropagation();
    // FCL's word is DECLINED, but some wallets say REJECT.
    if (message.status === 'DECLINED' || message.status === 'REJECT') this.declined = true;
    if (/^FCL:(VIEW|FRAME):READY$/.test(String(message.type))) this.sources.add(event.source);
  }

  /** An extension's answers name no request, so FCL would take one to a cancelled attempt for this attempt's. */
  private isLate({ status, data }: WalletMessage): boolean {
    if (status !== 'APPROVED' || !data) return false;
    if (Array.isArray(data) || data.signature) return this.awaited === 'proof';
    return Array.isArray(data.services) && data.services.some((each) => this.earlierNonces.has(each?.data?.nonce));
  }
}

/** Opened here because FCL gets to it some timers after the click, when a browser may refuse. FCL finds it by name. */
function openPopup(): Window | undefined {
  const [width, height] = [640, 770];
  const left = screenX + (outerWidth - width) / 2;
  const top = screenY + (outerHeight - height) / 2;
  return open('', POPUP_NAME, `width=${width},height=${height},left=${left},top=${top}`) ?? undefined;
}
