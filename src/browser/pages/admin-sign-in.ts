import { post } from '../api.ts';
import { element } from '../dom.ts';
import { showProblem, showProgress } from '../status.ts';
import { Failure } from '../wallet.ts';
import { offerWallets } from '../wallet-picker.ts';

const { path, next = '', welcome } = element('login').dataset;
const link = welcome === undefined ? undefined : location.hash.slice(1);

offerWallets(async (proof) => {
  const page = new URLSearchParams(location.search).get('next');
  // A second factor may be due first.
  const { redirectTo = next } = await post<{ redirectTo?: string }>(`${path}/sign-in/verify`, { ...proof, link, page });
  showProgress('Signed in. One moment…');
  location.replace(redirectTo);
});

if (link !== undefined) {
  // A new link that is pasted over this one changes the fragment alone.
  addEventListener('hashchange', () => location.reload());
  post(`${path}/welcome/check`, { link }).catch((error) => {
    element('wallets').hidden = error instanceof Failure && error.code === 'link_expired';
    showProblem(error, { label: 'Sign in as an admin', follow: () => location.assign(next) });
  });
}
