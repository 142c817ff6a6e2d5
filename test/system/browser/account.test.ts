import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { shortAddress } from '../../../src/domain/wallets/short-address.ts';
import { startAppServer } from '../../support/app-server.ts';
import { launchBrowser, openPage } from '../../support/browser.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { startFlowWalletPage } from '../../support/flow-wallet-page.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { stepsOn } from '../../support/page-steps.ts';
import { startProvider } from '../../support/provider.ts';
import { startSmtpServer } from '../../support/smtp-server.ts';

let browser;
let provider;
let node;
let flow;
let smtp;
let appServer;
beforeAll(async () => {
  [node, smtp, appServer] = await Promise.all([startFlowNode(), startSmtpServer(), startAppServer()]);
  flow = await startFlowWalletPage(node.createWallet());
  provider = await startProvider({
    flow: { accessNodes: [node.url], wallet: { url: flow.url, method: 'POP/RPC' } },
    smtp: { url: smtp.url, from: 'id@example.com' },
  });
  browser = await launchBrowser();
});
afterAll(() => Promise.all([browser, provider, node, flow, appServer].map((part) => part.close()).concat(smtp.stop())));

async function sitDown(account) {
  const page = await openPage(browser, { viewport: { width: 375, height: 740 } });
  const metaMask = await injectEthereumWallet(page, { account });
  return { page, metaMask, ...stepsOn(page) };
}

it('takes a person through a day: email, two more wallets, an app, a theft, and the end of the account', async () => {
  const [first, second] = [ethereumWallet(), ethereumWallet()];
  const { page, metaMask, press, see, inspect } = await sitDown(first);
  await page.goto(`${provider.issuer}/account`);
  await inspect('Sign in to your account');
  await press('MetaMask');
  await inspect('No app is connected');

  await page.getByLabel('Your email').fill('Zoe@Example.com');
  await press('Add');
  await see('Confirm your new email');
  await press('MetaMask');
  await inspect('Enter your code');
  await page.getByLabel('Code').fill(smtp.codeFor('zoe@example.com'));
  await press('Verify');
  await see('Your email is verified');

  // She forgets to switch accounts in MetaMask, both times.
  await press('Link a wallet');
  await press('MetaMask');
  await inspect('is already on your account');
  metaMask.nextAccount = second;
  await press('Choose an account in MetaMask');
  await inspect('Step 2 of 2');
  await press('MetaMask');
  await see(`Switch to ${shortAddress(first.address)}`);
  metaMask.account = first;
  await press(/^MetaMask/);
  await see('The wallet is linked');
  expect(metaMask.signed.map((message) => message.split('\n')[3].split(' ')[0])).toEqual([
    'Sign',
    'Make',
    'Link',
    'Let',
  ]);

  await press('Link a wallet');
  await press('Flow wallet');
  await see(`Let the wallet ${flow.wallet.id}`);
  await press('MetaMask');
  await see('The wallet is linked');

  const app = await provider.addApp({ name: 'Café Blog', redirectUris: [appServer.redirectUri] });
  const request = await app.authorization({ scope: 'openid profile email wallets offline_access' });
  await page.goto(request.url.href);
  await press('Continue as');
  await see('The app');
  await page.waitForURL(`${appServer.redirectUri}?**`);
  const tokens = await request.redeem(page.url());
  expect(tokens.claims()).toMatchObject({ email: 'zoe@example.com', wallets: [first.id, second.id, flow.wallet.id] });
  await app.signIn(second, {}, provider.visitor({ 'user-agent': 'Mozilla/5.0 (iPhone) Safari/604.1' }));

  await page.goto(`${provider.issuer}/account`);
  await inspect('Your email, zoe@example.com');
  await press('Sign out Safari on iPhone');
  await see('That browser is signed out');
  const [download] = await Promise.all([page.waitForEvent('download'), press('Download your data')]);
  expect(JSON.parse(readFileSync(await download.path(), 'utf8')).wallets).toHaveLength(3);
  await press('Disconnect Café Blog');
  await see('No app is connected');
  await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });

  // The first wallet is stolen. It also began this session, so she signs in again.
  await press(`Remove ${shortAddress(first.address)}`);
  await inspect('can never be used here again');
  await press('Flow wallet');
  await see('The wallet is removed');
  await press('MetaMask');
  await see('removed from its account for good');
  metaMask.account = second;
  await press('MetaMask');
  await see(`Apps know you as ${first.id}`);

  await press('Delete account');
  await inspect('This cannot be undone');
  await press('MetaMask');
  await inspect('Your account is deleted');
  expect(await provider.services.accounts.find(first.id)).toBeUndefined();
  expect(page.problems).toEqual([]);
});

it('explains why a wallet with its own account cannot be linked, and lets the person go back', async () => {
  const taken = ethereumWallet();
  await (await provider.addApp()).signIn(taken);
  const { page, metaMask, press, see, inspect } = await sitDown(ethereumWallet());
  await page.goto(`${provider.issuer}/account`);
  await press('MetaMask');
  await press('Link a wallet');
  metaMask.account = taken;
  await press('MetaMask');
  await inspect('Apps know that account as a different person');
  await press('Cancel');
  await see('Signed in as');
  expect(page.problems).toEqual([]);
});
