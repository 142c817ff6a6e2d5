import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/**
 * A JSON-RPC endpoint on loopback, for one test. `answer(call, response)` returns the body, or nothing to deal with the
 * response itself. It can be replaced at any time.
 */
export async function rpcServer(answer) {
  const server = createServer(async (request, response) => {
    const call = { ...Object(await json(request)), path: request.url, headers: request.headers };
    rpc.calls.push(call);
    const body = await rpc.answer(call, response);
    if (body) response.end(JSON.stringify({ jsonrpc: '2.0', id: call.id, ...body }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const rpc = { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, calls: [], answer };
  return rpc;
}

export const hang = () => undefined;

export const down = (_call, response) => void response.writeHead(502).end();

/** Owns up to a chain, and leaves every other call to `answer`. */
export const onChain = (chainId, answer) => (call, response) =>
  call.method === 'eth_chainId' ? { result: `0x${chainId.toString(16)}` } : answer(call, response);

export const forwardTo =
  (url) =>
  async ({ id, method, params }) => {
    const body = JSON.stringify({ jsonrpc: '2.0', id, method, params });
    return (await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })).json();
  };
