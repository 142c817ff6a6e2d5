import { afterAll, expect, it } from 'vitest';
import { SECOND } from '../../src/lib/clock.ts';
import { openAccount } from '../support/account-page.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { addPasskey, openAccountWithPasskey, startPasskeyProvider } from '../support/passkey.ts';
import { siteAt } from '../support/site.ts';

const WIKI = 'https://wiki.example.com';
const provider = await startPasskeyProvider({
  sessionTtl: 3600,
  clients: [{ id: 'wiki', name: 'Wiki', forwardAuth: true, origins: [WIKI], requireWallet: true }],
});
afterAll(() => provider.close());

it('does not let a passkey prolong a session at a site that demands the wallet', async () => {
  const wallet = ethereumWallet();
  const passkey = await addPasskey(await openAccount(provider, wallet), wallet);
  const browser = siteAt(provider, 'wiki', WIKI).browser();
  await browser.signIn(wallet);
  provider.advance(3000 * SECOND);
  expect((await openAccountWithPasskey(provider, passkey, browser.atProvider)).answer.status).toBe(200);
  expect((await browser.visit()).status).toBe(200);
  provider.advance(1000 * SECOND);
  expect((await browser.visit()).status).toBe(302);
});
