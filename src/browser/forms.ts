import { showProblem, showProgress } from './status.ts';

/** Runs `work` when a form is sent or a button pressed, once at a time, and shows how it goes. */
export function onUse(control: HTMLElement | null, progress: string, work: () => Promise<void>): void {
  let isBusy = false;
  control?.addEventListener(control instanceof HTMLFormElement ? 'submit' : 'click', async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    showProgress(progress);
    await work().catch(showProblem);
    isBusy = false;
  });
}
