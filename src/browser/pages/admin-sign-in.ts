import { post } from '../api.ts';
import { element } from '../dom.ts';
import { showProblem, showProgress } from '../status.ts';
import { Failure } from '../wallet.ts';
import { offerWallets } from '../wallet-picker.ts';

const { path, next = '', welcome } = element('login').dataset;
const link = welcome === undefined ? undefined : location.hash.slice(1);

offerWallets(async (proof) => {
  await post(`${path}/sign-in/verify`, { ...proof, link });
  showProgress('Signed in. One moment…');
  location.replace(next);
});

if (link !== undefined) {
  // A new link that is pasted over this one changes the fragment alone.
  addEventListener('hashchange', () => location.reload());
  post(`${path}/welcome/check`, { link }).catch((error) => {
    element('wallets').hidden = error instanceof Failure && error.code === 'link_expired';
    showProblem(error, { label: 'Sign in as an admin', follow: () => location.assign(next) });
  });
}
