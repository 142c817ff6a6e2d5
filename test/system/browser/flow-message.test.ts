import { afterAll, afterEach, beforeEach, expect, it } from 'vitest';
import { startAppServer } from '../../support/app-server.ts';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { startFlowWalletPage } from '../../support/flow-wallet-page.ts';
import { startProvider } from '../../support/provider.ts';

const [browser, node, appServer] = await Promise.all([launchBrowser(), startFlowNode(), startAppServer()]);
const walletPage = await startFlowWalletPage(node.createWallet());
const provider = await startProvider({
  admins: [walletPage.wallet.address],
  flow: { accessNodes: [node.url], wallet: { url: walletPage.url, method: 'POP/RPC' }, confirmSignIn: true },
});
let page;

beforeEach(async () => {
  Object.assign(walletPage, { onMessage: 'approve', messages: [] });
  page = await openPage(browser);
});
afterEach(async () => {
  await page.context().close();
  expect(page.problems).toEqual([]);
});
afterAll(async () => {
  await browser.close();
  await Promise.all([provider, node, appServer, walletPage].map((part) => part.close()));
});

const press = (name) => page.getByRole('button', { name }).click();
const problem = (text) => page.getByRole('alert').getByText(text).waitFor();

it('a person cancels the message, and then signs it and reaches the app', async () => {
  await walletPage.installExtension(page);
  const request = await (await provider.addApp({ redirectUris: [appServer.redirectUri] })).authorization();
  await page.goto(request.url.href);
  walletPage.onMessage = 'wait';
  await press('Test extension');
  await page.getByText('read and sign the message').waitFor();
  expect(await accessibilityProblems(page)).toEqual([]);
  await press('Cancel the wallet request');
  await problem('You cancelled');

  walletPage.onMessage = 'approve';
  await press('Test extension');
  await page.waitForURL(`${appServer.redirectUri}*`);
  expect((await request.redeem(page.url())).claims().sub).toBe(walletPage.wallet.id);
  expect(walletPage.messages.at(-1)).toContain(`${walletPage.wallet.address}\n\nSign in to Blog.`);
});

it('an admin who declines the message stays out of the console, and gets in by signing it', async () => {
  await page.goto(`${provider.issuer}/admin/keys`);
  walletPage.onMessage = 'decline';
  await press('Flow wallet');
  await problem('You declined');

  walletPage.onMessage = 'approve';
  await press('Flow wallet');
  await page.waitForURL(`${provider.issuer}/admin/keys`);
  expect(walletPage.messages.at(-1)).toContain('Open the admin console');
});
