import { t } from './messages.ts';

/** FCL's own name for its frame. */
export const FRAME_ID = 'FCL_IFRAME';
const FRAME_PATIENCE = 3000;

/** The buttons of one wait for a Flow wallet. Some wallets send nothing when people cancel in them. */
export class WaitControls {
  private readonly cancel: HTMLElement;
  private readonly exit: HTMLElement;
  private readonly timer: number;
  private proceed: HTMLElement | undefined;

  constructor({ onCancel, onExit }: { onCancel(): void; onExit(): void }) {
    this.cancel = button(t('cancelRequest'), 'button', onCancel);
    const progress = document.getElementById('progress');
    if (progress) progress.after(this.cancel);
    else document.body.append(this.cancel);
    this.cancel.scrollIntoView({ block: 'nearest' });

    this.exit = button(t('closeWallet'), 'button primary', onExit);
    this.exit.style.cssText = 'position:fixed;top:1rem;right:1rem;width:auto;padding:.6rem 1rem;z-index:2147483647';
    this.timer = setInterval(() => this.keepExitOverFrame(), FRAME_PATIENCE);
  }

  /** Calls `action` from a click, which lets it open a window. */
  afterClick<T>(label: string, action: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      this.proceed = button(label, 'button primary', () => {
        this.proceed?.remove();
        try {
          resolve(action());
        } catch (error) {
          reject(error);
        }
      });
      this.cancel.before(this.proceed);
      this.proceed.focus();
    });
  }

  remove(): void {
    clearInterval(this.timer);
    for (const control of [this.cancel, this.exit, this.proceed]) control?.remove();
  }

  /** FCL's frame covers the page and its Cancel, and only the wallet inside can close it. */
  private keepExitOverFrame(): void {
    const frame = document.getElementById(FRAME_ID);
    if (!frame) this.exit.remove();
    else if (frame.nextSibling !== this.exit) frame.after(this.exit);
  }
}

function button(textContent: string, className: string, onclick: () => void): HTMLElement {
  return Object.assign(document.createElement('button'), { type: 'button', textContent, className, onclick });
}
