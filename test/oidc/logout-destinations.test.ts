import { expect, it, onTestFinished } from 'vitest';
import { Declarations } from '../../src/domain/clients/declarations.ts';
import { HOUR } from '../../src/lib/clock.ts';
import { connectApp } from '../support/app.ts';
import { commandsIn } from '../support/command.ts';
import { BLOG } from '../support/declared-app.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent, startLogoutReceiver } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider, writeSettings } from '../support/provider.ts';

async function signedIn(settings = {}) {
  const receiver = await startLogoutReceiver();
  const clients = [{ ...BLOG, backchannelLogoutUri: receiver.uri }];
  const provider = await startProvider({ ...settings, clients });
  onTestFinished(() => provider.close().finally(receiver.close));
  const app = await connectApp({ issuer: provider.issuer, transport: provider.transport, ...BLOG });
  const wallet = ethereumWallet();
  const { sid } = (await app.signIn(wallet)).claims();
  return {
    ...{ provider, receiver, clients, wallet, sid },
    ban: () => createOperations(provider.services, 'test').people.disable(wallet.id),
    lastError: async () => (await provider.services.outbox.backlogs())[0]?.lastError ?? '',
  };
}

it('tells a declared app of a ban by a command whose settings lack it', async () => {
  const { provider, receiver, wallet, sid } = await signedIn();
  const { issuer, store } = provider.services.settings;
  writeSettings(provider.home, { issuer, store });
  await commandsIn(provider.home).json('accounts', 'disable', wallet.id);
  await outboxSent(provider);
  expect(receiver.sidsOf(wallet.id)).toEqual([sid]);
});

it('keeps the token of an app that only another instance declares', async () => {
  const { provider, receiver, clients, wallet, sid, ban, lastError } = await signedIn();
  await new Declarations(provider.services, 'another', provider.services.clients.declarations()).report();
  await provider.restart({ clients: [] });
  await ban();
  await expect.poll(lastError).toContain('not in the settings of this instance');
  await provider.restart({ clients });
  await outboxSent(provider);
  expect(receiver.sidsOf(wallet.id)).toEqual([sid]);
});

it('queues nothing for an app that has left the settings for good', async () => {
  const { provider, ban } = await signedIn();
  await provider.restart({ clients: [] });
  provider.advance(HOUR);
  await ban();
  expect(await provider.services.outbox.backlogs()).toEqual([]);
});

it('sends nothing to a private address until its origin is in privateOrigins', async () => {
  const { provider, receiver, wallet, sid, ban, lastError } = await signedIn({ issuer: 'https://id.example.com' });
  await ban();
  await expect.poll(lastError, { timeout: 5000 }).toContain('List its origin in privateOrigins');
  expect(receiver.attempts).toEqual([]);
  await provider.restart({ privateOrigins: [new URL(receiver.uri).origin] });
  await outboxSent(provider);
  expect(receiver.sidsOf(wallet.id)).toEqual([sid]);
});
