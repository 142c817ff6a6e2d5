import { post } from '../api.ts';
import { choices } from '../choices.ts';
import { element } from '../dom.ts';
import { t } from '../messages.ts';
import { PhoneHandOff } from '../phone.ts';
import { showProblem, showProgress } from '../status.ts';
import { Failure } from '../wallet.ts';
import { offerWallets } from '../wallet-picker.ts';

const { path } = element('sign-in').dataset;

async function finish(route: string, body: object): Promise<void> {
  const { redirectTo } = await post<{ redirectTo: string }>(`${path}/${route}`, { ...body, ...choices() });
  showProgress(t('signedIn'));
  location.assign(redirectTo);
}

function showWallets(): void {
  for (const part of document.querySelectorAll<HTMLElement>('[data-for]')) part.hidden = part.dataset.for !== 'anyone';
  (element('wallet-list').querySelector('button') ?? element('choose')).focus();
  void phone?.refresh();
}

let phone: PhoneHandOff | undefined;
if (document.getElementById('phone')) {
  // A hand-off that was open before a reload is for whichever wallet signs, not for the one signed in.
  if (history.state?.link) showWallets();
  phone = new PhoneHandOff(`${path}/hand-off`, (code) => finish('hand-off/finish', { code }));
}

offerWallets(
  (proof) => finish('verify', proof),
  (hasWallet) => phone?.found(hasWallet),
);

// The email page sends someone back here to sign.
if (location.hash === '#add-email') {
  showWallets();
  for (const box of document.querySelectorAll<HTMLInputElement>('[name=add-email]')) box.checked = true;
}

document.getElementById('switch')?.addEventListener('click', showWallets);
document.getElementById('continue')?.addEventListener('click', () => {
  finish('continue', { walletId: element('continue').dataset.walletId }).catch((error) => {
    showProblem(error);
    if (error instanceof Failure && error.code === 'login_required') showWallets();
  });
});

// Back may bring the page out of the browser's memory, as it was when its sign-in was still open.
addEventListener('pageshow', (event) => {
  if (event.persisted) location.reload();
});
