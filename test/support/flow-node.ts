import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { createFlowWallet, type FlowTestWallet, type FlowWalletOptions } from './flow-wallet.ts';

type Answer = { status: number; body: unknown; headers?: Record<string, string> };
type Request = { path: string; headers: Record<string, unknown>; body: string };

const ok = (body: unknown): Answer => ({ status: 200, body });
export const flowError = (code: number, message: string): Answer => ({ status: code, body: { code, message } });

/**
 * A stand-in for a Flow access node, written from the source of flow-go's REST API.
 * It has not been compared with a running node, and it runs no Cadence.
 */
export async function startFlowNode({ network = 'emulator' } = {}) {
  const accounts = new Map<string, FlowTestWallet>();
  const holdings = new Map<string, string>();
  const requests: Request[] = [];
  let height = 1;
  let backendDown = false;
  let override: ((request: Request) => Answer | 'hang' | undefined) | undefined;

  function answer({ path, body }: Request): Answer {
    const url = new URL(path, 'http://localhost');
    if (url.pathname.endsWith('/v1/network/parameters')) return ok({ chain_id: `flow-${network}` });
    const [, digits, index] = /\/v1\/accounts\/(?:0x)?([^/]+)(?:\/keys\/(\d+))?$/.exec(url.pathname) ?? [];
    if (digits && !/^[0-9a-f]{16}$/i.test(digits)) return flowError(400, 'invalid address');
    if (index) return answerKey(digits, Number(index));
    if (backendDown) return flowError(503, 'Failed to process request: no execution node answered');
    if (digits) return answerAccount(digits, url.searchParams.get('expand') === 'keys');
    if (url.pathname.endsWith('/v1/blocks')) {
      return ok([{ header: { height: String(height), timestamp: new Date().toISOString() } }]);
    }
    if (url.pathname.endsWith('/v1/scripts')) return answerScript(JSON.parse(body));
    return { status: 404, body: '404 page not found' };
  }

  /** Like the real route, this one turns every failure into a 404. */
  function answerKey(digits: string, index: number): Answer {
    const key = backendDown ? undefined : accounts.get(`0x${digits}`)?.keys[index];
    if (key) return ok(describeKey(key, index));
    return flowError(404, `failed to get account key with index: ${index}, reason: rpc error`);
  }

  function answerAccount(digits: string, withKeys: boolean): Answer {
    const account = accounts.get(`0x${digits}`);
    if (!account) return flowError(404, 'Flow resource not found: account not found');
    return ok({ address: digits, balance: '100000', ...(withKeys && { keys: account.keys.map(describeKey) }) });
  }

  /** Answers the holdings scripts from a table. A type exists once someone has been given some of it. */
  function answerScript({ script, arguments: encoded }): Answer {
    const [address, type, , enough] = encoded.map((argument) => JSON.parse(atob(argument)).value);
    const exists = [...holdings.keys()].some((key) => key.endsWith(` ${type}`));
    const amount = holdings.get(`${address} ${type}`) ?? '0';
    const [whole, fraction = ''] = amount.split('.');
    const value = atob(script).includes('UFix64?')
      ? { type: 'UFix64', value: `${whole}.${fraction.padEnd(8, '0')}` }
      : { type: 'Int', value: String(Math.min(Number(amount), Number(enough))) };
    return ok(btoa(`${JSON.stringify({ type: 'Optional', value: exists ? value : null })}\n`));
  }

  const server = createServer(async (incoming, response) => {
    const request = { path: incoming.url ?? '', headers: incoming.headers, body: await text(incoming) };
    requests.push(request);
    const result = override?.(request) ?? answer(request);
    if (result === 'hang') return;
    response.writeHead(result.status, { 'content-type': 'application/json; charset=UTF-8', ...result.headers });
    response.end(JSON.stringify(result.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Every request so far. */
    requests,
    createWallet(options?: FlowWalletOptions) {
      const wallet = createFlowWallet(network, `0x${randomBytes(8).toString('hex')}`, options);
      accounts.set(wallet.address, wallet);
      return wallet;
    },
    /** Serves an account that another node made. */
    addAccount(wallet: FlowTestWallet) {
      accounts.set(wallet.address, wallet);
    },
    /** `type` is in full, such as `A.0ae53cb6e3f42a79.FlowToken.Vault`. */
    setHolding(address: string, type: string, amount: number | string) {
      holdings.set(`${address} ${type}`, String(amount));
      height++;
    },
    /** The node stays up, but the execution nodes behind it are gone. */
    fail() {
      backendDown = true;
    },
    hang() {
      override = () => 'hang';
    },
    /** Answers in the node's place wherever `intercept` returns something. */
    intercept(intercept: typeof override) {
      override = intercept;
    },
    recover() {
      backendDown = false;
      override = undefined;
    },
    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

function describeKey(key: FlowTestWallet['keys'][number], index: number) {
  return {
    index: String(index),
    public_key: `0x${key.publicKey}`,
    signing_algorithm: key.curve,
    hashing_algorithm: key.hash,
    sequence_number: '0',
    weight: String(key.weight),
    revoked: key.revoked,
  };
}
