import { expect, it, onTestFinished } from 'vitest';
import { watchedClients } from '../../src/features/gates/rechecks/holders.ts';
import { runRound } from '../../src/features/gates/rechecks/round.ts';
import { startAnvil } from '../support/anvil.ts';
import { compiled } from '../support/contracts.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { outboxSent } from '../support/logouts.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { startWebhookReceiver } from '../support/webhooks.ts';

it('tells the operator and an anonymous app that a member has sold the token', async () => {
  const [chain, receiver] = await Promise.all([startAnvil(8453), startWebhookReceiver()]);
  onTestFinished(() => Promise.all([chain.stop(), receiver.close()]));
  const coin = await chain.deploy(compiled('Coin'));
  const [ofAll, ofApp] = [0, 1].map(() => receiver.hook({ events: ['groups.changed'] }));
  const provider = await startProvider({
    ethereum: { chains: { 8453: { rpcUrls: [chain.url] } } },
    gates: [{ group: 'members', rules: [{ type: 'erc20', chainId: 8453, contract: coin.address, min: '1' }] }],
    gating: { recheckSeconds: 604_800 },
    privateOrigins: [receiver.origin],
    webhooks: [ofAll],
  });
  onTestFinished(() => provider.close());
  const { services } = provider;
  const app = await provider.addApp({ anonymous: true, allowedGroups: ['members'] });
  await createOperations(services, 'test').webhooks.create({ ...ofApp, clientId: app.id });

  const wallet = ethereumWallet();
  await coin.write('mint', wallet.address, 1e6);
  const { sub } = (await app.signIn(wallet, { scope: 'openid offline_access' })).claims();
  await coin.write('burn', wallet.address, 1e6);
  await runRound(services, await watchedClients(services), new AbortController().signal);
  await outboxSent(provider);

  const change = { added: [], removed: ['members'], earned: true };
  expect(receiver.eventsAt(ofAll).map(({ data }) => data)).toEqual([{ sub: wallet.id, ...change }]);
  expect(receiver.eventsAt(ofApp).map(({ data }) => data)).toEqual([{ sub, ...change }]);
});
