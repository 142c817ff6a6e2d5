import { randomBytes } from 'node:crypto';
import { startFlowNode } from '../test/support/flow-node.ts';
import { startRedis } from '../test/support/redis-server.ts';
import { newEthereumWallet, refresh, signIn, signInDirectly } from './flows.ts';
import { compare } from './measure.ts';
import { prepareBaseline, prepareProduct } from './servers.ts';

export const ethereumOn = (name, servers) => ({
  name,
  servers,
  once: () =>
    signIn(
      servers.map(({ port }) => port),
      newEthereumWallet(),
    ),
});

/** The headline alone, for quick tuning. */
export async function ethereum() {
  const servers = [await (await prepareBaseline()).start(), await (await prepareProduct()).start()];
  await compare([ethereumOn('Baseline', [servers[0]]), ethereumOn('Ethereum', [servers[1]])]);
  await Promise.all(servers.map((server) => server.stop()));
}

export async function signIns() {
  const flowNode = await startFlowNode();
  const baseline = await (await prepareBaseline()).start();
  // Like the baseline, it serves its own case alone.
  const headline = await (await prepareProduct()).start();
  const product = await (await prepareProduct({ flow: { network: 'emulator', accessNodes: [flowNode.url] } })).start();
  const { refresh_token } = await signIn([product.port], newEthereumWallet(), { scope: 'openid email offline_access' });
  const cluster = await twoOnRedis().catch((error) => console.log(`Not measured on Redis: ${error.message}\n`));

  await compare([
    ethereumOn('Baseline', [baseline]),
    ethereumOn('Ethereum', [headline]),
    { name: 'Flow', servers: [product], once: () => signIn([product.port], flowNode.createWallet()) },
    { name: 'Direct grant', servers: [product], once: () => signInDirectly(product.port, newEthereumWallet()) },
    { name: 'Refresh', servers: [product], once: () => refresh(product.port, refresh_token) },
    ...(cluster ? [ethereumOn('Ethereum, two instances on Redis', cluster.servers)] : []),
  ]);
  await Promise.all([baseline, headline, product, ...(cluster?.servers ?? [])].map((server) => server.stop()));
  await Promise.all([flowNode.close(), cluster?.redis.stop()]);
}

async function twoOnRedis() {
  const redis = await startRedis();
  const shared = { store: { redisUrl: redis.url }, masterKey: randomBytes(32).toString('hex') };
  const first = await prepareProduct(shared);
  const second = await prepareProduct({ ...shared, issuer: first.issuer });
  return { redis, servers: [await first.start(), await second.start()] };
}
