import { post } from '../api.ts';
import { element } from '../dom.ts';
import { showProgress } from '../status.ts';
import { offerWallets } from '../wallet-picker.ts';

offerWallets(async (proof) => {
  const { code } = await post<{ code: string }>(`${element('before').dataset.path}/verify`, proof);
  element('code').textContent = `${code.slice(0, 3)} ${code.slice(3)}`;
  element('before').hidden = true;
  element('after').hidden = false;
  showProgress('');
  element('after').focus();
});
