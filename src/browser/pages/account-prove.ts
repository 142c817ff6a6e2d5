import { post } from '../api.ts';
import { element } from '../dom.ts';
import { t } from '../messages.ts';
import { showProgress } from '../status.ts';
import { offerWallets } from '../wallet-picker.ts';

offerWallets(async (proof) => {
  const { redirectTo } = await post<{ redirectTo: string }>(element('prove').dataset.verifyUrl ?? '', proof);
  showProgress(t('signed'));
  location.assign(redirectTo);
});

// Back may bring the page out of the browser's memory, as it was before its step was done.
addEventListener('pageshow', (event) => {
  if (event.persisted) location.reload();
});
