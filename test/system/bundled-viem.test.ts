import { afterAll, beforeAll, expect, it } from 'vitest';
import { startAnvil } from '../support/anvil.ts';
import { installEns } from '../support/ens.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { installSafe } from '../support/safe.ts';
import { startServerProcess } from '../support/server-process.ts';

// The build keeps only the parts of viem that we use. The quick tests run the source, with all of it.

let mainnet, server, app;
beforeAll(async () => {
  mainnet = await startAnvil(1);
  server = await startServerProcess({ ethereum: { chains: { 1: { rpcUrls: [mainnet.url] } } } });
  app = await server.addApp();
});
afterAll(() => Promise.all([server?.close(), mainnet?.stop()]));

it('the built server signs a Safe in, before and after it is deployed', async () => {
  const safe = await (await installSafe(mainnet))([ethereumWallet()]);
  expect((await app.signIn(safe)).claims().sub).toBe(safe.id);
  expect((await app.signIn(await safe.deploy())).claims().sub).toBe(safe.id);
});

it('the built server reads an ENS name', async () => {
  const wallet = ethereumWallet();
  await (await installEns(mainnet)).register('ann.eth', wallet.address);
  // On a busy machine the first look-up may outlast its budget.
  await expect.poll(async () => (await app.signIn(wallet)).claims().name, { timeout: 20_000 }).toBe('ann.eth');
});
