import { element } from './dom.ts';
import { t } from './messages.ts';
import { Failure } from './wallet.ts';

interface Way {
  label: string;
  follow(): void;
}

/** Writes to `sign-in/views/status.ejs`. */
export function showProgress(text: string): void {
  show(text, '');
}

export function showProblem(error: unknown, way?: Way): void {
  const { code, message } = error instanceof Failure ? error : new Failure('unknown', t('failed'));
  // The server's own page for this has the way back to the app.
  const startOver = { label: t('startAgain'), follow: () => location.reload() };
  show('', message, code === 'interaction_expired' ? startOver : way);
}

function show(progress: string, problem: string, way?: Way): void {
  element('progress').textContent = progress;
  element('problem').textContent = problem;
  const button = element('remedy');
  button.hidden = !way;
  button.textContent = way?.label ?? '';
  button.onclick = way?.follow ?? null;
  if (progress || problem) element(problem ? 'problem' : 'progress').scrollIntoView({ block: 'nearest' });
}
