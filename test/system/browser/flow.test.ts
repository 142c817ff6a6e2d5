import { afterAll, afterEach, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { MINUTE } from '../../../src/lib/clock.ts';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { startFlowWalletPage } from '../../support/flow-wallet-page.ts';
import { startProvider } from '../../support/provider.ts';

const [browser, node, appServer] = await Promise.all([launchBrowser(), startFlowNode(), startAppServer()]);
const walletPage = await startFlowWalletPage(node.createWallet());
const providerWith = (method) =>
  startProvider({
    rateLimit: { enabled: false },
    flow: { accessNodes: [node.url], wallet: { url: walletPage.url, method } },
  });
const providers = { popup: await providerWith('POP/RPC'), frame: await providerWith('IFRAME/RPC') };
let page;

beforeEach(async () => {
  Object.assign(walletPage, { wallet: node.createWallet(), behaviour: 'approve', requests: [] });
  node.recover();
  page = await openPage(browser);
});
afterEach(async () => {
  await page.context().close();
  expect(page.problems).toEqual([]);
});
afterAll(async () => {
  await browser.close();
  await Promise.all([node, appServer, walletPage, ...Object.values(providers)].map((part) => part.close()));
});

const button = (name) => page.getByRole('button', { name });
const press = (name) => button(name).click();
const problem = (text) => page.getByRole('alert').getByText(text).waitFor();

/** Opens the sign-in page. The result waits for the way back to the app, and checks who signed in. */
async function begin(provider, options = {}) {
  const app = await provider.addApp({ redirectUris: [appServer.redirectUri], ...options });
  const request = await app.authorization();
  await page.goto(request.url.href);
  return async () => {
    await page.waitForURL(`${appServer.redirectUri}*`);
    expect((await request.redeem(page.url())).claims()).toMatchObject({
      sub: walletPage.wallet.id,
      wallet_type: 'flow',
    });
  };
}

describe.each(Object.entries(providers))('a person whose Flow wallet opens in a %s', (_, provider) => {
  it('signs in with one click, with a nonce that was in the page before it', async () => {
    const origins = new Set();
    page.on('request', (request) => origins.add(new URL(request.url()).origin));
    const challenge = page.waitForResponse('**/challenge').then((response) => response.json());
    const expectSignedIn = await begin(provider);
    const { nonce } = await challenge;
    await button('Flow wallet').waitFor();
    expect([...origins]).toEqual([provider.issuer]);
    await press('Flow wallet');
    await expectSignedIn();
    expect(walletPage.requests).toMatchObject([{ body: { nonce, appIdentifier: provider.issuer } }]);
  });

  it('declines, closes it and gets no proof from it, is told each time, and then signs in', async () => {
    const expectSignedIn = await begin(provider);
    for (const [behaviour, text] of Object.entries({
      decline: 'declined',
      close: 'closed',
      'no-proof': 'did not prove',
    })) {
      walletPage.behaviour = behaviour;
      await press('Flow wallet');
      await problem(text);
    }
    expect(await accessibilityProblems(page)).toEqual([]);
    walletPage.behaviour = 'approve';
    await press('Flow wallet');
    await expectSignedIn();
  });
});

describe('a person with a Flow wallet', () => {
  it('signs in through an extension', async () => {
    await walletPage.installExtension(page);
    const expectSignedIn = await begin(providers.popup);
    await press('Test extension');
    await expectSignedIn();
    expect(walletPage.requests).toHaveLength(1);
  });

  it('is told that the popup was blocked, and signs in once it is allowed', async () => {
    const expectSignedIn = await begin(providers.popup);
    await page.evaluate('window.allowed = open; open = () => null; 0');
    await press('Flow wallet');
    await problem('Allow pop-ups');
    await page.evaluate('open = allowed; 0');
    await press('Flow wallet');
    await expectSignedIn();
  });

  it('is pointed to the open popup at a second click, closes it, and signs in', async () => {
    const expectSignedIn = await begin(providers.popup);
    walletPage.behaviour = 'wait';
    const [popup] = await Promise.all([page.waitForEvent('popup'), press('Flow wallet')]);
    await popup.getByRole('heading').waitFor();
    await press('Flow wallet');
    await problem('already open');
    await popup.close();
    await problem('closed');
    walletPage.behaviour = 'approve';
    await press('Flow wallet');
    await expectSignedIn();
  });

  it('gets out of a frame that never loads', async () => {
    const expectSignedIn = await begin(providers.frame);
    walletPage.behaviour = 'silent';
    await press('Flow wallet');
    await press('Close the wallet');
    await problem('closed');
    walletPage.behaviour = 'approve';
    await press('Flow wallet');
    await expectSignedIn();
  });

  it('is told of a key of weight 999, and signs in with another account', async () => {
    const expectSignedIn = await begin(providers.popup);
    walletPage.wallet = node.createWallet({ keys: [{ weight: 999 }] });
    await press('Flow wallet');
    await problem('999 of 1000');
    walletPage.wallet = node.createWallet();
    await press('Flow wallet');
    await expectSignedIn();
  });

  it('is told that the challenge expired, and signs in at the next click', async () => {
    const expectSignedIn = await begin(providers.popup);
    await button('Flow wallet').waitFor();
    providers.popup.advance(10 * MINUTE);
    onTestFinished(() => providers.popup.advance(-10 * MINUTE));
    await press('Flow wallet');
    await problem('expired');
    await press('Flow wallet');
    await expectSignedIn();
  });

  it('tries again after an outage without signing twice', async () => {
    const expectSignedIn = await begin(providers.popup);
    node.fail();
    await press('Flow wallet');
    await problem('cannot be reached');
    node.recover();
    await press('Try again');
    await expectSignedIn();
    expect(walletPage.requests).toHaveLength(1);
  });

  it('tries again after an outage that met the check of their holdings', async () => {
    const contract = 'A.01cf0e2f2f715450.Moments.Collection';
    node.setHolding(walletPage.wallet.address, contract, 1);
    await providers.popup.services.gates.set({ group: 'fans', rules: [{ type: 'flow-nft', contract }] });
    const expectSignedIn = await begin(providers.popup, { allowedGroups: ['fans'] });
    node.intercept(({ path }) => (path.includes('scripts') ? { status: 502, body: '' } : undefined));
    await press('Flow wallet');
    await problem('cannot be reached');
    node.recover();
    await press('Try again');
    await expectSignedIn();
    expect(walletPage.requests).toHaveLength(1);
  });
});

it("loads Flow's script only where Flow is offered", async () => {
  const scripts = [];
  page.on('request', (request) => /\/flow-\w+\.js/.test(request.url()) && scripts.push(request.url()));
  await begin(providers.popup, { wallets: ['ethereum'] });
  await page.waitForLoadState('networkidle');
  expect(scripts).toEqual([]);
  await begin(providers.popup);
  await button('Flow wallet').waitFor();
  expect(scripts).toHaveLength(1);
});
