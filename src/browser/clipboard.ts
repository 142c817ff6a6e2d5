import { element } from './dom.ts';
import { t } from './messages.ts';
import { showProblem, showProgress } from './status.ts';
import { Failure } from './wallet.ts';

/** Makes a button copy the text of the element `sourceId`, and then say `done`. */
export function copyOnClick(buttonId: string, sourceId: string, done: string): void {
  element(buttonId).onclick = async () => {
    if (await copy(element(sourceId))) showProgress(done);
    else showProblem(new Failure('not_copied', t('notCopied')));
  };
}

async function copy(source: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(source.textContent ?? '');
    return true;
  } catch {
    // The web views of some apps refuse the Clipboard API, and allow only this.
    getSelection()?.selectAllChildren(source);
    return document.execCommand('copy');
  }
}
