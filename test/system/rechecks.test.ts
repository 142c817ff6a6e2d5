import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { startAnvil } from '../support/anvil.ts';
import { compiled } from '../support/contracts.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startLogoutReceiver } from '../support/logouts.ts';
import { startRedis } from '../support/redis-server.ts';
import { forwardTo, rpcServer } from '../support/rpc-server.ts';
import { startServerProcess } from '../support/server-process.ts';

const [anvil, redis, receiver] = await Promise.all([startAnvil(8453), startRedis(), startLogoutReceiver()]);
afterAll(() => Promise.all([anvil.stop(), redis.stop(), receiver.close()]));

const until = (read) => expect.poll(read, { timeout: 30_000 });

describe('two instances on one Redis', () => {
  it('finish a round whose instance was killed, once its lease has ended', async () => {
    const coin = await anvil.deploy(compiled('Coin'));
    const seller = ethereumWallet();
    await coin.write('mint', seller.address, 1_000_000);
    const honest = forwardTo(anvil.url);
    const isBatch = ({ method, params }) => method === 'eth_call' && !params[0].to;

    // The first instance's node never answers a batch, so that its round does not end.
    const [firstNode, secondNode] = [
      await rpcServer((call) => (isBatch(call) ? undefined : honest(call))),
      await rpcServer(honest),
    ];
    async function start(node, recheckSeconds = 3) {
      const server = await startServerProcess({
        masterKey: 'one master key for both of the servers',
        store: { redisUrl: redis.url },
        ethereum: { chains: { 8453: { rpcUrls: [node.url] } } },
        gates: [{ group: 'members', rules: [{ type: 'erc20', chainId: 8453, contract: coin.address, min: '1' }] }],
        gating: { recheckSeconds },
      });
      onTestFinished(() => server.close());
      return server;
    }
    const before = await start(secondNode, 0);
    const app = await before.addApp('--allowed-group', 'members', '--backchannel-logout-uri', receiver.uri);
    const { sid } = (await app.signIn(seller)).claims();
    await coin.write('burn', seller.address, 1n);

    const first = await start(firstNode);
    await until(() => firstNode.calls.some(isBatch)).toBe(true);
    await first.process.stop('SIGKILL');
    expect(receiver.attempts).toEqual([]);

    await start(secondNode);
    await until(() => receiver.sidsOf(seller.id)).toEqual([sid]);
  });
});
