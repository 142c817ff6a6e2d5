/** What a person can do at /account, over HTTP, in the browser that `visitor` is. */
export function accountPage(visitor) {
  const ok = (answer) => {
    if (answer.status !== 200) throw new Error(`${answer.url.pathname} answered ${answer.status}: ${answer.text}`);
    return answer.body;
  };
  const follow = (answer) => visitor.go(ok(answer).redirectTo);
  /** `page` is a path, or the URL of a page that offers wallets. */
  const prove = (page, wallet) =>
    wallet.prove(async (request) => ok(await visitor.postJson(`${page}/challenge`, request)));
  const verify = (page, proof) => visitor.postJson(`${page}/verify`, proof);
  const tryWallet = async (page, wallet) => verify(page, await prove(page, wallet));
  const open = () => visitor.go('/account');
  const csrf = async () => /name="csrf" value="([^"]*)"/.exec((await open()).text)?.[1];
  const press = async (button, fields = {}) =>
    visitor.postForm(`/account/${button}`, { csrf: await csrf(), ...fields });
  /** Returns the URL of the page that asks for a signature. */
  const ask = async (button, fields?) => (await press(button, fields)).url.href;
  const askToLink = async (wallet) => ok(await tryWallet('/account/link', wallet)).redirectTo;
  const confirm = async (page, signer) => follow(await tryWallet(await page, signer));

  return {
    visitor,
    open,
    csrf,
    press,
    prove,
    verify,
    tryWallet,
    ask,
    askToLink,
    confirm,
    isSignedIn: async () => (await open()).text.includes('Signed in as'),
    async signIn(wallet) {
      await open();
      return confirm('/account', wallet);
    },
    link: (wallet, signer) => confirm(askToLink(wallet), signer),
    remove: (wallet, signer) => confirm(ask('wallets/remove', { wallet: wallet.id }), signer),
    delete: (signer) => confirm(ask('delete'), signer),
    data: async () => (await visitor.request('/account/data')).body,
  };
}

/** Signs in at /account in a new browser, and links the other wallets. */
export async function openAccount(provider, wallet, ...others) {
  const page = accountPage(provider.visitor());
  await page.signIn(wallet);
  for (const other of others) await page.link(other, wallet);
  return page;
}
