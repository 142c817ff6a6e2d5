import { decodeJwt } from 'jose';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { DAY } from '../../src/lib/clock.ts';
import { flowError, startFlowNode } from '../support/flow-node.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

const flow = await startFlowNode();
const provider = await startProvider({ flow: { accessNodes: [flow.url] } });
afterAll(() => Promise.all([provider.close(), flow.close()]));

const MOMENTS = 'A.01cf0e2f2f715450.Moments.Collection';
const SCOPE = { scope: 'openid groups offline_access' };
const { gates, resources } = provider.services;
const [staff, listed, stranger] = [flow.createWallet(), flow.createWallet(), flow.createWallet()];
for (const address of ['0x0000000000000000', staff.address]) flow.setHolding(address, MOMENTS, 1);
await gates.set({ group: 'holders', rules: [{ type: 'flow-nft', contract: MOMENTS }] });
await gates.set({ group: 'listed', rules: [{ type: 'addresses', addresses: [listed.id] }] });
await createOperations(provider.services, 'test').people.changeGroups(staff.id, { add: ['staff'] });

const errorFor = async (options, wallet) =>
  (await (await (await provider.addApp(options)).begin()).tryWallet(wallet)).body.error;

describe.each([
  ['chain is down', { status: 502, body: '' }, 'chain_unavailable'],
  [
    'script fails',
    flowError(400, 'failed to execute script: [Error Code: 1101]\nerror: panic: no path'),
    'rule_failed',
  ],
])("while one group's %s", (_name, answer, error) => {
  beforeEach(() => {
    // Past the totals and the nodes' states that the last test left.
    provider.advance(DAY);
    flow.intercept(({ path }) => (path.includes('scripts') ? answer : undefined));
  });

  it.each([
    ['an admin gave', staff, 'staff'],
    ['is earned without that chain', listed, 'listed'],
  ])('an allowed group that %s lets its member in, without the unknown group', async (_, wallet, group) => {
    const app = await provider.addApp({ allowedGroups: ['holders', 'staff', 'listed'] });
    const tokens = await app.signIn(wallet, SCOPE);
    expect(tokens.claims().groups).toEqual([group]);
    expect((await app.refresh(tokens.refresh_token)).claims().groups).toEqual([group]);
  });

  it('an app that is open to all stays open', async () => {
    const app = await provider.addApp({ shownGroups: ['holders'] });
    expect((await app.signIn(stranger, SCOPE)).claims().groups).toBeUndefined();
  });

  it('the answer is an outage only if that group could let the person in', async () => {
    expect(await errorFor({ allowedGroups: ['staff', 'holders'] }, stranger)).toBe(error);
    expect(await errorFor({ allowedGroups: ['staff'], shownGroups: ['holders'] }, stranger)).toBe('group_required');
  });

  it('an API scope that takes the group is withheld, and is back at the first refresh afterwards', async () => {
    const resource = 'https://api.example.com';
    await resources.set({ audience: resource, scopes: [{ name: 'read' }, { name: 'write', groups: ['holders'] }] });
    const app = await provider.addApp({ allowedGroups: ['staff'], resources: [resource] });
    const tokens = await app.signIn(staff, { scope: 'openid offline_access read write', resource });
    expect(decodeJwt(tokens.access_token).scope).toBe('read');
    flow.recover();
    expect(decodeJwt((await app.refresh(tokens.refresh_token)).access_token).scope).toBe('read write');
  });
});
