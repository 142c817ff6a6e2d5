import { post } from '../api.ts';
import { copyOnClick } from '../clipboard.ts';
import { element } from '../dom.ts';
import { t } from '../messages.ts';
import { showProgress } from '../status.ts';
import type { ProofBody } from '../wallet.ts';
import { offerWallets } from '../wallet-picker.ts';

const { path } = element('before').dataset;

async function showCode(proof: ProofBody): Promise<void> {
  const { code } = await post<{ code: string }>(`${path}/verify`, proof);
  element('code').textContent = `${code.slice(0, 3)} ${code.slice(3)}`;
  element('before').hidden = true;
  // It reloads the page, which would lose the code.
  document.getElementById('language')?.remove();
  element('after').hidden = false;
  showProgress('');
  element('after').focus();
}

offerWallets(showCode);
copyOnClick('copy', 'code', t('codeCopied'));
