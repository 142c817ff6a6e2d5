import { inspect } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { ConcurrencyLimit } from '../../../src/lib/concurrency-limit.ts';
import { ethereumVerifier } from '../../support/ethereum-verifier.ts';
import { down, hang, onChain, rpcServer } from '../../support/rpc-server.ts';

const CALL = { to: `0x${'11'.repeat(20)}`, data: '0x' } as const;
const ANSWER = { reverted: false, data: '0x01' };
const working = onChain(1, () => ({ result: '0x01' }));
const methodsOf = (rpc) => rpc.calls.map(({ method }) => method);

describe('Chains', () => {
  it('calls nothing until asked, and then checks the chain id first and once', async () => {
    const rpc = await rpcServer(working);
    const { chains } = ethereumVerifier({ 1: rpc.url, 31337: rpc.url });
    expect(chains.list()).toEqual([
      { id: 1, name: 'Ethereum' },
      { id: 31337, name: 'chain 31337' },
    ]);
    expect(await Promise.all([chains.call(1, CALL), chains.call(1, CALL)])).toEqual([ANSWER, ANSWER]);
    expect(methodsOf(rpc)).toEqual(['eth_chainId', 'eth_call', 'eth_call']);
  });

  it('stops using a URL that comes to serve another chain', async () => {
    const rpc = await rpcServer(working);
    const { chains, time } = ethereumVerifier({ 1: rpc.url });
    await chains.call(1, CALL);
    rpc.answer = onChain(137, () => ({ result: '0x01' }));
    time.now += 600_000;
    await expect(chains.call(1, CALL)).rejects.toMatchObject({ code: 'chain_unavailable' });
  });

  it.each([
    ['serves chain 137, not 1', onChain(137, () => ({ result: '0x02' }))],
    ['did not say which chain', () => ({ result: null })],
    ['answered HTTP 502', down],
    ['answered HTTP 500', onChain(1, (_call, response) => void response.writeHead(500).end('{"result":"0x02"}'))],
    ['answered HTTP 307', (_call, response) => void response.writeHead(307, { location: '/other' }).end()],
    ['did not answer within', hang],
    ['did not answer within', (_call, response) => void response.write('{')],
    ['could not be reached', (_call, response) => void response.destroy()],
    ['did not answer in JSON-RPC', (_call, response) => void response.end('<html>')],
    ['answered with more than', onChain(1, () => ({ result: `0x${'00'.repeat(300_000)}` }))],
    ['gave no result', onChain(1, () => ({ result: null }))],
    ['answered eth_call with error -32005', onChain(1, () => ({ error: { code: -32005, message: 'limit exceeded' } }))],
  ])('passes over a node that %s', async (what, answer) => {
    const [bad, good] = [await rpcServer(answer), await rpcServer(working)];
    const onError = vi.fn();
    const { chains } = ethereumVerifier({ 1: [bad.url, good.url] }, { onError, timeoutMs: 700 });
    expect(await chains.call(1, CALL)).toEqual(ANSWER);
    expect(onError.mock.calls).toEqual([
      ['eip155:1', expect.objectContaining({ message: expect.stringContaining(what) })],
    ]);
  });

  it('asks again where the node has dropped a kept connection', async () => {
    const rpc = await rpcServer(working);
    const { chains } = ethereumVerifier({ 1: rpc.url });
    await chains.call(1, CALL);
    rpc.answer = (_call, response) => {
      rpc.answer = working;
      response.destroy();
    };
    expect(await chains.call(1, CALL)).toEqual(ANSWER);
  });

  it('tries a node that failed last, for a while', async () => {
    const [first, second] = [await rpcServer(down), await rpcServer(working)];
    const { chains, time } = ethereumVerifier({ 1: [first.url, second.url] });
    await chains.call(1, CALL);
    first.answer = working;
    await chains.call(1, CALL);
    expect(methodsOf(first)).not.toContain('eth_call');
    time.now += 30_000;
    await chains.call(1, CALL);
    expect(methodsOf(first)).toContain('eth_call');
  });

  it.each([
    [{ code: 3, message: 'no', data: '0x1234' }, '0x1234'],
    [{ code: -32000, message: 'execution reverted' }, '0x'],
    [{ code: -32000, message: 'out of gas' }, '0x'],
    [{ code: -32000, message: 'gas uint64 overflow' }, '0x'],
    [{ code: -32603, message: 'Transaction reverted', data: { data: '0x1234' } }, '0x1234'],
    [{ code: -32015, message: 'VM execution error.', data: 'revert' }, '0x'],
    [{ code: -32015, message: 'VM execution error.', data: 'Reverted 0x556f1830' }, '0x556f1830'],
  ])('takes %j for a revert, not an outage', async (error, data) => {
    const rpc = await rpcServer(onChain(1, () => ({ error })));
    expect(await ethereumVerifier({ 1: rpc.url }).chains.call(1, CALL)).toEqual({ reverted: true, data });
  });

  it('takes a revert for one under the status of an error too', async () => {
    const body = JSON.stringify({ error: { code: 3, message: 'execution reverted', data: '0x1234' } });
    const rpc = await rpcServer(onChain(1, (_call, response) => void response.writeHead(400).end(body)));
    expect(await ethereumVerifier({ 1: rpc.url }).chains.call(1, CALL)).toEqual({ reverted: true, data: '0x1234' });
  });

  it('sends the secrets in a URL to its node, and nowhere else', async () => {
    const rpc = await rpcServer(onChain(1, ({ path }) => ({ error: { code: -32000, message: `bad key ${path}` } })));
    const onError = vi.fn();
    const url = `${rpc.url.replace('//', '//user:SECRET%40@')}/SECRET?key=SECRET`;
    const { chains } = ethereumVerifier({ 1: url }, { onError });
    const failure = await chains.call(1, CALL).catch((error) => error);
    rpc.answer = down;

    expect(failure.code).toBe('chain_unavailable');
    expect(inspect([failure, onError.mock.calls, await chains.checkHealth()], { depth: 9 })).not.toContain('SECRET');
    expect(rpc.calls[0]).toMatchObject({
      path: '/SECRET?key=SECRET',
      headers: { authorization: `Basic ${btoa('user:SECRET@')}` },
    });
  });

  it('keeps 32 calls in flight, queues 256 and turns the rest away', async () => {
    let open;
    const opened = new Promise((resolve) => {
      open = resolve;
    });
    const rpc = await rpcServer(onChain(1, () => opened));
    const { chains } = ethereumVerifier({ 1: rpc.url }, { timeoutMs: 25_000 });
    const calls = Array.from({ length: 288 }, () => chains.call(1, CALL));
    await expect(chains.call(1, CALL)).rejects.toThrow('too many calls waiting');
    await expect.poll(() => rpc.calls.length, { timeout: 10_000 }).toBe(1 + 32);
    open({ result: '0x01' });
    expect(await Promise.all(calls)).toEqual(Array(288).fill(ANSWER));
  });

  it("reports each node's health, with the setting to fix", async () => {
    const rpc = await rpcServer(working);
    const { host } = new URL(rpc.url);
    expect(await ethereumVerifier({ 1: rpc.url, 10: rpc.url }).verifier.checkHealth()).toEqual([
      { name: 'Ethereum (chain 1)', ok: true, detail: `${host} answers` },
      {
        name: 'OP Mainnet (chain 10)',
        ok: false,
        detail: `${host} serves chain 1, not 10. Check ethereum.chains.10.rpcUrls.`,
      },
    ]);
  });
});

describe('Slots', () => {
  it('gives up on a wait that is too long, and loses no slot by it', async () => {
    const slots = new ConcurrencyLimit({ running: 1, waiting: 1, waitMs: 1 });
    expect([await slots.acquire(), await slots.acquire()]).toEqual([true, false]);
    slots.release();
    expect(await slots.acquire()).toBe(true);
  });
});
