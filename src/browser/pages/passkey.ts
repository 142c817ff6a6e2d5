import { post } from '../api.ts';
import { choices } from '../choices.ts';
import { t } from '../messages.ts';
import { showProblem, showProgress } from '../status.ts';
import { Failure } from '../wallet.ts';
import {
  type CreationOptions,
  createCredential,
  getCredential,
  hasWebAuthn,
  type RequestOptions,
} from '../webauthn.ts';

const USED_KEY = 'wallet-sso:has-passkey';

async function run(button: HTMLElement): Promise<void> {
  const { path, passkey } = button.dataset;
  if (button.hasAttribute('aria-busy')) return;
  button.setAttribute('aria-busy', 'true');
  try {
    showProgress(t('followDevice'));
    const credential = await (passkey === 'create'
      ? createCredential(await post<CreationOptions>(`${path}/options`))
      : getCredential(await post<RequestOptions>(`${path}/options`)));
    const { redirectTo } = await post<{ redirectTo: string }>(`${path}/verify`, { credential, ...choices() });
    withStorage(() => localStorage.setItem(USED_KEY, 'yes'));
    showProgress(t('wait'));
    location.assign(redirectTo);
  } finally {
    button.removeAttribute('aria-busy');
  }
}

function placeAmongWallets(button: HTMLElement): void {
  // A wallet's own browser may have no passkeys, and only a wallet adds an email.
  if (!hasWebAuthn || location.hash === '#add-email') button.remove();
  else if (withStorage(() => localStorage.getItem(USED_KEY))) {
    button.classList.add('primary');
    button.parentElement?.prepend(button);
  }
}

/** Storage throws where the browser blocks it. */
function withStorage<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

for (const button of document.querySelectorAll<HTMLElement>('[data-passkey]')) {
  if ('optional' in button.dataset) placeAmongWallets(button);
  button.onclick = () => run(button).catch(showProblem);
  if (!('atOnce' in button.dataset)) continue;
  // A browser that wants a tap first refuses as a person would, and the button is there for both.
  run(button).catch((error) =>
    error instanceof Failure && error.code === 'declined' ? showProgress('') : showProblem(error),
  );
}
