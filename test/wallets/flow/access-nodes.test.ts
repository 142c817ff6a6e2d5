import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { AccessNodes } from '../../../src/domain/wallets/flow/access-nodes.ts';
import { fetchAccountKeys } from '../../../src/domain/wallets/flow/account-keys.ts';
import { MINUTE } from '../../../src/lib/clock.ts';
import { flowError, startFlowNode } from '../../support/flow-node.ts';

let first, second, wallet, now, errors;

beforeEach(async () => {
  [first, second] = await Promise.all([startFlowNode(), startFlowNode()]);
  wallet = first.createWallet();
  second.addAccount(wallet);
  now = 1;
  errors = [];
});
afterEach(() => Promise.all([first.close(), second.close()]));

const connect = (urls, options = {}) =>
  new AccessNodes('emulator', urls, {
    clock: () => now,
    onError: (_, error) => errors.push(error.message),
    ...options,
  });
const keysFrom = (nodes) => fetchAccountKeys(nodes, wallet.address, [0]);
const forAccounts = (answer) => (request) => (request.path.includes('/accounts/') ? answer : undefined);
const unavailable = { code: 'chain_unavailable', status: 503, message: expect.stringContaining('Flow emulator') };

describe('Flow access nodes', () => {
  it('are asked for their network at first use and every ten minutes, and for the key each time', async () => {
    const nodes = connect([first.url]);
    await keysFrom(nodes);
    await keysFrom(nodes);
    now += 10 * MINUTE;
    await keysFrom(nodes);
    const [network, key] = ['/v1/network/parameters', `/v1/accounts/${wallet.address}/keys/0`];
    expect(first.requests.map(({ path }) => path)).toEqual([network, key, key, network, key]);
  });

  describe.each([
    ['is down', () => first.close()],
    ['has lost its execution nodes, and so answers 404 for a key', () => first.fail()],
    ['limits our rate', () => first.intercept(() => flowError(429, 'slow down'))],
    ["is behind a proxy's 404", () => first.intercept(forAccounts({ status: 404, body: 'account not found' }))],
    ['lacks the block', () => first.intercept(forAccounts(flowError(404, 'account with address 01 not found: key')))],
    ['answers nonsense', () => first.intercept(forAccounts({ status: 200, body: { index: '0' } }))],
    ['redirects', () => first.intercept(({ path }) => ({ status: 302, headers: { location: second.url + path } }))],
    [
      'answers too much',
      () => first.intercept(() => ({ status: 200, body: { chain_id: 'flow-emulator', more: 'x'.repeat(300_000) } })),
    ],
  ])('when one %s', (_, breakFirst) => {
    beforeEach(breakFirst);

    it('report an outage, not a wrong proof', async () => {
      await expect(keysFrom(connect([first.url]))).rejects.toMatchObject(unavailable);
    });

    it('go on to the next', async () => {
      expect(await keysFrom(connect([first.url, second.url]))).toMatchObject([{ index: 0, weight: 1000 }]);
      expect(errors).toHaveLength(1);
    });
  });

  it('give up on one that hangs, and work once it is back', async () => {
    const nodes = connect([first.url], { timeoutMs: 500 });
    first.hang();
    await expect(keysFrom(nodes)).rejects.toMatchObject(unavailable);
    expect(errors).toEqual([expect.stringContaining('did not answer in time')]);
    first.recover();
    expect(await keysFrom(nodes)).toHaveLength(1);
  });

  it('try a failed node last for a while', async () => {
    const nodes = connect([first.url, second.url]);
    first.fail();
    await keysFrom(nodes);
    first.recover();
    first.requests.length = 0;
    await keysFrom(nodes);
    expect(first.requests).toEqual([]);
    now += MINUTE;
    await keysFrom(nodes);
    expect(first.requests).not.toEqual([]);
  });

  it('stop reading an answer that is too large', async () => {
    first.intercept(() => ({ status: 200, body: 'x'.repeat(300_000) }));
    expect(await connect([first.url]).checkHealth()).toMatchObject([{ detail: expect.stringContaining('too large') }]);
  });

  it('do not take one key for another', async () => {
    const key = await (await fetch(`${first.url}/v1/accounts/${wallet.address}/keys/0`)).json();
    first.intercept(forAccounts({ status: 200, body: { ...key, index: '1' } }));
    await expect(keysFrom(connect([first.url]))).rejects.toMatchObject(unavailable);
  });

  it('find a key whose own route failed', async () => {
    first.intercept(({ path }) => (path.includes('/keys/') ? flowError(404, 'failed to get account key') : undefined));
    expect(await keysFrom(connect([first.url]))).toMatchObject([{ index: 0 }]);
  });

  it("take another network's address for a missing account, and ask no further", async () => {
    first.intercept(forAccounts(flowError(400, 'address 01 is invalid for chain flow-emulator')));
    await expect(keysFrom(connect([first.url, second.url]))).rejects.toMatchObject({ code: 'flow_account_not_found' });
    expect(second.requests).toEqual([]);
  });

  it('never take a key from another network', async () => {
    const nodes = new AccessNodes('mainnet', [first.url], { clock: Date.now });
    await expect(keysFrom(nodes)).rejects.toMatchObject({ code: 'chain_unavailable' });
    await expect(keysFrom(nodes)).rejects.toMatchObject({ code: 'chain_unavailable' });
    expect(first.requests.filter(({ path }) => path.includes('accounts'))).toEqual([]);
    expect(await nodes.checkHealth()).toMatchObject([{ ok: false, detail: expect.stringContaining('flow-emulator') }]);
  });

  it('turn a question away while 128 are waiting', async () => {
    const nodes = connect([first.url]);
    await keysFrom(nodes);
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const waiting = Array.from({ length: 128 }, () => nodes.ask(() => held));
    await expect(keysFrom(nodes)).rejects.toMatchObject(unavailable);
    release();
    await Promise.all(waiting);
    expect(await keysFrom(nodes)).toHaveLength(1);
  });

  it("send a URL's secrets to the node and nowhere else", async () => {
    const nodes = connect([`${first.url.replace('//', '//me:secret@')}/secret/?key=secret`]);
    expect(await nodes.checkHealth()).toMatchObject([{ ok: true }]);
    expect(first.requests[0]).toMatchObject({
      path: '/secret/v1/network/parameters?key=secret',
      headers: { authorization: `Basic ${btoa('me:secret')}` },
    });
    first.intercept(({ path }) => flowError(403, `No access to ${path}`));
    const error = await keysFrom(nodes).catch((thrown) => thrown);
    expect(JSON.stringify([error, error.cause.message, errors, await nodes.checkHealth()])).not.toContain('secret');
  });
});
