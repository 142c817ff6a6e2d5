import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { accountPage, openAccount } from '../support/account-page.ts';
import { atPage } from '../support/app.ts';
import { knock, openConsole, proveAtDoor } from '../support/console.ts';
import { addDirectApp, DOMAIN } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

let provider;
let app;
let operations;
beforeAll(async () => {
  provider = await startProvider({ rateLimit: { enabled: false } });
  app = await addDirectApp(provider, { web3Token: true, pinEmail: false });
  operations = createOperations(provider.services, 'tester');
});
afterAll(() => provider.close());

const isOk = ({ status }) => status === 200;
const reachesApp = async (at, answer) => isOk(answer) && (await at.follow(answer)).location !== undefined;

async function openPhone(desk) {
  const visitor = provider.visitor();
  return atPage(visitor, await visitor.go((await desk.call('hand-off', {})).body.link));
}

/** Each has a wallet sign, and returns the last step, which says whether the signature got in. */
const IN_A_BROWSER = {
  async 'a hand-off code'(wallet, visitor?) {
    const desk = await app.begin({}, visitor);
    const { body } = await (await openPhone(desk)).tryWallet(wallet);
    return async () => reachesApp(desk, await desk.call('hand-off/finish', body));
  },
  async 'a sign-in on the email page'(wallet, visitor?) {
    const at = await app.begin({}, visitor);
    await at.tryWallet(wallet, { addEmail: true });
    return async () => reachesApp(at, await at.call('email/skip', {}));
  },
  async 'a sign-in on its way back to the app'(wallet, visitor?) {
    const at = await app.begin({}, visitor);
    const answer = await at.tryWallet(wallet);
    return () => reachesApp(at, answer);
  },
  async "the sign-in page's proof"(wallet, visitor = provider.visitor()) {
    const at = await app.begin({}, visitor);
    const proof = await at.prove(wallet);
    return async () => isOk(await at.call('verify', proof));
  },
  async "the account page's proof"(wallet, visitor = provider.visitor()) {
    const page = accountPage(visitor);
    await page.open();
    const proof = await page.prove('/account', wallet);
    return async () => isOk(await page.verify('/account', proof));
  },
};

const WAYS_IN = {
  ...IN_A_BROWSER,
  async "a phone's proof"(wallet) {
    const phone = await openPhone(await app.begin());
    const proof = await phone.prove(wallet);
    return async () => isOk(await phone.call('verify', proof));
  },
  async "the console's proof"(wallet) {
    const isListed = (await operations.admins.list()).some(({ id }) => id === wallet.id);
    if (!isListed) await operations.admins.add({ address: wallet.id });
    const visitor = provider.visitor();
    await visitor.go('/admin/sign-in');
    const proof = await proveAtDoor(visitor, wallet);
    return async () => isOk(await visitor.postJson('/admin/sign-in/verify', proof));
  },
  async 'a direct proof'(wallet) {
    const fields = await app.prove(wallet);
    return async () => isOk(await app.redeem(fields));
  },
  async 'a Web3Token'(wallet) {
    const [from, until] = [0, 60_000].map((ms) => new Date(Date.now() + ms).toISOString());
    const body = `${DOMAIN} wants you to sign in with your Ethereum account.\n\nWeb3 Token Version: 2\nIssued At: ${from}\nExpiration Time: ${until}\nRequest ID: ${randomUUID()}`;
    return async () => isOk(await app.exchange(btoa(JSON.stringify({ body, signature: wallet.sign(body) }))));
  },
};

const ENDINGS = {
  'a sign-out everywhere': (sub) => provider.services.signOut.everywhere(sub),
  async 'a ban that is lifted'(sub) {
    await operations.people.disable(sub);
    await operations.people.enable(sub);
  },
  'a deletion': (sub) => operations.people.delete(sub),
  "the wallet's removal": (sub, wallet) => provider.services.links.unlink(sub, wallet.id, 'admin'),
};

describe.each(Object.entries(ENDINGS))('after %s', (_name, end) => {
  it.each(Object.entries(WAYS_IN))('%s from before is refused, and a new one is taken', async (_way, sign) => {
    const [first, wallet] = [ethereumWallet(), ethereumWallet()];
    await openAccount(provider, first, wallet);
    const use = await sign(wallet);
    await end(first.id, wallet);
    expect(await use()).toBe(false);
    for (const { id } of [first, wallet]) {
      const sessions = await provider.services.sessions.list(id);
      expect(sessions.filter(({ stamp }) => stamp.walletId === wallet.id)).toEqual([]);
    }
    expect(await (await sign(wallet))()).toBe(true);
  });
});

it('refuses what a wallet with no account signed before a ban that is lifted', async () => {
  const wallet = ethereumWallet();
  const use = await WAYS_IN['a hand-off code'](wallet);
  await ENDINGS['a ban that is lifted'](wallet.id);
  expect(await use()).toBe(false);
});

it('does not link a wallet again by what it signed before its removal', async () => {
  const [first, wallet] = [ethereumWallet(), ethereumWallet()];
  const [here, there] = [await openAccount(provider, first), await openAccount(provider, first)];
  const pending = await there.askToLink(wallet);
  await here.link(wallet, first);
  await here.remove(wallet, first);
  expect((await there.tryWallet(pending, first)).body.error).toBe('challenge_expired');
  expect((await provider.services.accounts.find(first.id)).wallets).toHaveLength(1);
});

const pressSignOut = async (page, { id }, isOurs) => {
  const session = (await provider.services.sessions.list(id)).find(isOurs);
  await page.press('browsers/sign-out', { browser: session.uid });
};

const BROWSER_SIGN_OUTS = {
  'at /logout': async (visitor) => visitor.submit(await visitor.go('/logout'), { logout: 'yes' }),
  'on its account page': (visitor, wallet) => pressSignOut(accountPage(visitor), wallet, Boolean),
  async 'from another browser'(_visitor, wallet) {
    const [{ uid }] = await provider.services.sessions.list(wallet.id);
    await pressSignOut(await openAccount(provider, wallet), wallet, (session) => session.uid === uid);
  },
};

describe.each(Object.entries(BROWSER_SIGN_OUTS))('after a browser is signed out %s', (_name, signOut) => {
  it.each(Object.entries(IN_A_BROWSER))('%s in another of its tabs is refused', async (_way, sign) => {
    const [wallet, visitor] = [ethereumWallet(), provider.visitor()];
    await app.signIn(wallet, { scope: 'openid' }, visitor);
    const [here, elsewhere] = [await sign(wallet, visitor), await sign(wallet)];
    await signOut(visitor, wallet);
    expect([await here(), await elsewhere()]).toEqual([false, true]);
    expect(await (await sign(wallet, visitor))()).toBe(true);
  });
});

it('cuts off a browser that signed in at the account page, when another signs it out', async () => {
  const wallet = ethereumWallet();
  const { visitor } = await openAccount(provider, wallet);
  const use = await IN_A_BROWSER['a sign-in on the email page'](wallet, visitor);
  await BROWSER_SIGN_OUTS['from another browser'](visitor, wallet);
  expect(await use()).toBe(false);
});

it('does not open the console by what was signed before signing out of it', async () => {
  const wallet = ethereumWallet();
  await operations.admins.add({ address: wallet.id });
  const { visitor, send, isIn } = await openConsole(provider, wallet);
  const proof = await proveAtDoor(visitor, wallet);
  await send('/admin/sign-out');
  expect((await visitor.postJson('/admin/sign-in/verify', proof)).body.error).toBe('challenge_unknown');
  expect(await isIn()).toBe(false);
  expect((await knock(visitor, wallet)).status).toBe(200);
});
