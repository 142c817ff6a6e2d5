import { post } from '../api.ts';
import { element } from '../dom.ts';
import { onUse } from '../forms.ts';
import { t } from '../messages.ts';
import { showProgress } from '../status.ts';
import { Failure } from '../wallet.ts';

const { path } = element('email-page').dataset;
const field = (id: string) => element<HTMLInputElement>(id);

function show(step: 'email' | 'code'): void {
  element('address-form').hidden = step !== 'email';
  element('code-form').hidden = step !== 'code';
  showProgress('');
  field('code').value = '';
  field(step).focus();
}

function askForCode(address: string): void {
  element('sent-to').textContent = address;
  show('code');
}

async function finish(route: string, body?: object): Promise<void> {
  const { redirectTo } = await post<{ redirectTo: string }>(`${path}/email/${route}`, body);
  location.assign(redirectTo);
}

onUse(document.getElementById('address-form'), t('sending'), async () => {
  try {
    askForCode((await post<{ sentTo: string }>(`${path}/email/send`, { email: field('email').value })).sentTo);
  } catch (error) {
    if (error instanceof Failure && error.fields.spareCodeSentTo) askForCode(String(error.fields.spareCodeSentTo));
    throw error;
  }
});
onUse(document.getElementById('code-form'), t('checking'), () => finish('verify', { code: field('code').value }));
onUse(document.getElementById('skip'), t('wait'), () => finish('skip'));
document.getElementById('start-over')?.addEventListener('click', () => show('email'));

addEventListener('pageshow', (event) => {
  if (event.persisted) location.reload();
});
