import { afterAll, beforeAll, describe, expect, it, onTestFailed, onTestFinished } from 'vitest';
import { PRESETS } from '../../src/domain/clients/presets/index.ts';
import { openAccount } from '../support/account-page.ts';
import { launchBrowser, openPage } from '../support/browser.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../support/injected-wallet.ts';
import { startServerProcess } from '../support/server-process.ts';
import { startApp } from './apps.ts';
import { betterAuth } from './better-auth.ts';
import { express } from './express.ts';
import { djangoAllauth, mozillaDjangoOidc, omniauth } from './fresh-project.ts';
import { gitea } from './gitea.ts';
import { jupyterhub } from './jupyterhub.ts';
import { keycloak } from './keycloak.ts';
import { miniflux } from './miniflux.ts';
import { modAuthOpenidc } from './mod-auth-openidc.ts';
import { socialAuth } from './social-auth.ts';
import { synapse } from './synapse.ts';

const APPS = [
  mozillaDjangoOidc,
  djangoAllauth,
  omniauth,
  express,
  betterAuth,
  modAuthOpenidc,
  socialAuth,
  synapse,
  jupyterhub,
  gitea,
  miniflux,
  keycloak,
];
const SOON = { timeout: 20_000, interval: 250 };

let provider;
let browser;

beforeAll(async () => {
  [provider, browser] = await Promise.all([startServerProcess(), launchBrowser()]);
});
afterAll(() => Promise.all([browser?.close(), provider?.close()]));

const tail = (output) => output.split('\n').slice(-25).join('\n');

describe.each(APPS.map((app) => [app.preset, app]))('%s, on the printed text alone,', (preset, wholeApp) => {
  const { group, signsOutOfProvider } = wholeApp;
  const takesLogoutTokens = Boolean(PRESETS[preset].backchannelLogoutPath);
  let app;

  beforeAll(async () => {
    app = await startApp(wholeApp, provider);
  });
  afterAll(() => app?.close());

  async function newBrowser(account) {
    const page = await openPage(browser);
    await injectEthereumWallet(page, { account });
    onTestFinished(() => page.context().close());
    onTestFailed(() => console.error(`At ${page.url()}\n${tail(app.output())}`));
    return page;
  }

  async function signIn(wallet) {
    const page = await newBrowser(wallet);
    const session = await app.signIn(page);
    const name = await session.user();
    expect(name).toBeTruthy();
    return { ...session, page, name };
  }

  async function refusalOf(wallet) {
    const page = await newBrowser(wallet);
    const [answer] = await Promise.all([page.waitForResponse('**/verify', { timeout: 90_000 }), app.trySignIn(page)]);
    return (await answer.json()).error;
  }

  const changeGroups = (wallet, ...flags) => provider.json('accounts', 'groups', wallet.address, ...flags);

  it('keeps two people with no email apart, and knows each again', async () => {
    const wallets = [ethereumWallet(), ethereumWallet()];
    const names = [];
    for (const wallet of [...wallets, ...wallets]) names.push((await signIn(wallet)).name);
    expect(names[0]).not.toBe(names[1]);
    expect(names.slice(2)).toEqual(names.slice(0, 2));
  });

  it('takes a linked wallet for the same user', async () => {
    const [first, linked] = [ethereumWallet(), ethereumWallet()];
    const { name } = await signIn(first);
    await openAccount(provider, first, linked);
    expect((await signIn(linked)).name).toBe(name);
  });

  if (group) {
    it('drops a lost group at the next sign-in', async () => {
      const wallet = ethereumWallet();
      await changeGroups(wallet, '--add', group);
      expect(await (await signIn(wallet)).isInGroup()).toBe(true);
      await changeGroups(wallet, '--remove', group);
      expect(await (await signIn(wallet)).isInGroup()).toBe(false);
    });
  } else {
    it('has no groups, but is closed to someone who loses its allowed group', async () => {
      const wallet = ethereumWallet();
      await provider.json('clients', 'update', app.clientId, '--allowed-group', 'members');
      onTestFinished(() => provider.json('clients', 'update', app.clientId, '--reset', 'allowed-group'));
      await changeGroups(wallet, '--add', 'members');
      await signIn(wallet);
      await changeGroups(wallet, '--remove', 'members');
      expect(await refusalOf(wallet)).toBe('group_required');
    });
  }

  it(`signs out of itself${signsOutOfProvider ? ' and' : ', but not'} of the provider`, async () => {
    const { page, signOut, user } = await signIn(ethereumWallet());
    await signOut();
    expect(await user()).toBeUndefined();
    const account = await (await page.request.get(`${provider.issuer}/account`)).text();
    expect(account.includes('Signed in as')).toBe(!signsOutOfProvider);
  });

  if (takesLogoutTokens && signsOutOfProvider) {
    it('takes the logout token of its own sign-out, which does not end the next session', async () => {
      const wallet = ethereumWallet();
      const { page, signOut, name } = await signIn(wallet);
      await signOut();
      const { user } = await app.signIn(page);
      const waiting = async () => (await provider.json('outbox', 'list', '--destination', app.clientId)).items;
      await expect.poll(waiting, SOON).toEqual([]);
      expect(await user()).toBe(name);
    });
  }

  if (takesLogoutTokens) {
    it("ends a banned person's session, and nobody else's", async () => {
      const wallet = ethereumWallet();
      const [banned, other] = [await signIn(wallet), await signIn(ethereumWallet())];
      await provider.json('accounts', 'disable', wallet.address);
      await expect.poll(banned.user, SOON).toBeUndefined();
      expect(await other.user()).toBe(other.name);
    });
  } else {
    it("takes no logout tokens, so keeps a banned person's session, though they cannot sign in again", async () => {
      const wallet = ethereumWallet();
      const { user, name } = await signIn(wallet);
      await provider.json('accounts', 'disable', wallet.address);
      expect(await refusalOf(wallet)).toBe('account_disabled');
      expect(await user()).toBe(name);
    });
  }
});
