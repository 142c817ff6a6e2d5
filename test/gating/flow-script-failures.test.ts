import { afterAll, afterEach, describe, expect, it } from 'vitest';
import { commandsIn } from '../support/command.ts';
import { flowError, startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';

const contract = 'A.01cf0e2f2f715450.Moments.Collection';
const [node, spare] = await Promise.all([startFlowNode(), startFlowNode()]);
const provider = await startProvider({ flow: { accessNodes: [node.url, spare.url] } });
const app = await provider.addApp({ allowedGroups: ['fans'] });
node.setHolding('0x01cf0e2f2f715450', contract, 1);
await provider.services.gates.set({ group: 'fans', rules: [{ type: 'flow-nft', contract }] });
afterEach(() => {
  for (const each of [node, spare]) each.recover();
});
afterAll(() => Promise.all([provider.close(), node.close(), spare.close()]));

const failScripts = (at, answer) => at.intercept(({ path }) => (path.includes('/scripts') ? answer : undefined));
const PANIC = 'Invalid Flow argument: failed to execute script: [Error Code: 1101] at /KEY\nerror: panic: no such path';
const AT_LIMIT = flowError(500, 'internal server error');

describe('a Cadence script that fails', () => {
  it.each([
    ['in Cadence', flowError(400, PANIC), 'panic: no such path'],
    ['at the computation limit', AT_LIMIT, 'computation limit'],
    ['with an empty 500', { status: 500, body: undefined }, 'computation limit'],
  ])("%s is the rule's error, marks no node down, and reaches the admin", async (_, answer, reason) => {
    for (const each of [node, spare]) failScripts(each, answer);
    provider.logs.length = 0;
    const wallet = node.createWallet();
    const named = expect.stringMatching(new RegExp(`${contract} failed: .*${reason}`));

    const refusal = await (await app.begin()).tryWallet(wallet);
    expect(refusal.body).toEqual({ error: 'rule_failed', error_description: named });
    expect(provider.logs.filter(({ chain }) => chain)).toEqual([]);
    expect(provider.logs.find(({ problem }) => problem).problem).toEqual(named);
    expect(JSON.stringify([provider.logs, refusal.body])).not.toContain('/KEY');
    expect((await provider.services.gates.test('fans', wallet.address)).rules).toMatchObject([{ found: named }]);
    const { checks } = await commandsIn(provider.home).failure('doctor');
    expect(checks).toContainEqual({ name: 'Gate fans, rule 1', status: 'failed', detail: named });
    expect(checks).toContainEqual({ name: 'Token gating', status: 'warning', detail: named });
  });

  it('is tried on the next node', async () => {
    const wallet = node.createWallet();
    spare.setHolding(wallet.address, contract, 1);
    failScripts(node, AT_LIMIT);
    expect((await app.signIn(wallet)).claims().sub).toBe(wallet.id);
  });

  it('is told apart from an outage', async () => {
    for (const each of [node, spare]) failScripts(each, flowError(503, 'no execution node answered'));
    expect((await (await app.begin()).tryWallet(node.createWallet())).body.error).toBe('chain_unavailable');
  });
});
