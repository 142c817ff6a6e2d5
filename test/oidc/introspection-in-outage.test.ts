import { expect, it, onTestFinished } from 'vitest';
import { HOUR } from '../../src/lib/clock.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';

const MOMENTS = 'A.01cf0e2f2f715450.Moments.Collection';
const API = 'https://api.example.com';

it("answers 503 while the chain of the app's group is down, and the tokens live on", async () => {
  const flow = await startFlowNode();
  const provider = await startProvider({ flow: { accessNodes: [flow.url] } });
  onTestFinished(() => Promise.all([provider.close(), flow.close()]));
  const holder = flow.createWallet();
  for (const address of ['0x0000000000000000', holder.address]) flow.setHolding(address, MOMENTS, 1);
  await provider.services.gates.set({ group: 'holders', rules: [{ type: 'flow-nft', contract: MOMENTS }] });
  await provider.services.resources.set({ audience: API, scopes: [{ name: 'read' }] });
  const app = await provider.addApp({ allowedGroups: ['holders'], resources: [API], accessTokenTtl: 86_400 });
  const tokens = [await app.signIn(holder, { scope: 'openid read', resource: API }), await app.signIn(holder)];
  const answers = () => Promise.all(tokens.map(({ access_token: token }) => app.post('/introspect', { token })));

  flow.intercept(() => ({ status: 502, body: '' }));
  provider.advance(12 * HOUR);
  expect((await answers()).map(({ status, body }) => [status, body.active])).toEqual(Array(2).fill([503, undefined]));

  flow.recover();
  provider.advance(HOUR);
  expect((await answers()).map(({ body }) => body.active)).toEqual([true, true]);
});
