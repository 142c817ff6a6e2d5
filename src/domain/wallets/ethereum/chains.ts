import { type Clock, SECOND } from '../../../lib/clock.ts';
import { ConcurrencyLimit } from '../../../lib/concurrency-limit.ts';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { Health } from '../../../lib/health.ts';
import type { Hex } from './address.ts';
import { RpcNode, type RpcResult } from './rpc-node.ts';

const NAMES: Record<number, string> = {
  1: 'Ethereum',
  10: 'OP Mainnet',
  56: 'BNB Smart Chain',
  100: 'Gnosis',
  130: 'Unichain',
  137: 'Polygon',
  324: 'ZKsync Era',
  480: 'World Chain',
  747: 'Flow EVM',
  8453: 'Base',
  42161: 'Arbitrum One',
  42220: 'Celo',
  43114: 'Avalanche',
  59144: 'Linea',
  84532: 'Base Sepolia',
  534352: 'Scroll',
  11155111: 'Sepolia',
};

export function chainName(id: number): string {
  return NAMES[id] ?? `chain ${id}`;
}

/** For errors, which an operator must be able to match with the settings. */
export function chainLabel(id: number): string {
  return id in NAMES ? `${chainName(id)} (chain ${id})` : chainName(id);
}

interface Options {
  clock: Clock;
  /** Hears of each node that fails, even where the next one answers. */
  onError?: (chain: string, error: unknown) => void;
  /** For one call to one node. */
  timeoutMs?: number;
}

/** Reads the configured chains. An answer comes from a node of the chain that was named, or not at all. */
export class Chains {
  readonly #chains = new Map<number, { nodes: RpcNode[]; limit: ConcurrencyLimit }>();
  readonly #onError: Options['onError'];

  constructor(settings: Record<string, { rpcUrls: string[] }>, { clock, onError, timeoutMs = 4 * SECOND }: Options) {
    this.#onError = onError;
    for (const [id, { rpcUrls }] of Object.entries(settings)) {
      this.#chains.set(Number(id), {
        nodes: rpcUrls.map((url) => new RpcNode(url, Number(id), clock, timeoutMs)),
        limit: new ConcurrencyLimit({ running: 32, waiting: 256, waitMs: timeoutMs }),
      });
    }
  }

  list(): { id: number; name: string }[] {
    return [...this.#chains.keys()].map((id) => ({ id, name: chainName(id) }));
  }

  has(chainId: number): boolean {
    return this.#chains.has(chainId);
  }

  seemsDown(chainId: number): boolean {
    return this.#chains.get(chainId)?.nodes.every((node) => node.failedLately) ?? true;
  }

  /** Without `to`, runs `data` as a contract's constructor. */
  call(chainId: number, call: { to?: Hex; data: Hex }): Promise<RpcResult> {
    return this.#request(chainId, 'eth_call', [call, 'latest']);
  }

  async codeAt(chainId: number, address: Hex): Promise<Hex> {
    return (await this.#request(chainId, 'eth_getCode', [address, 'latest'])).data;
  }

  checkHealth(): Promise<Health[]> {
    const check = async (id: number, node: RpcNode): Promise<Health> => {
      const name = chainLabel(id);
      try {
        await node.checkChain();
        return { name, ok: true, detail: `${node.host} answers` };
      } catch (error) {
        return { name, ok: false, detail: `${messageOf(error)}. Check ethereum.chains.${id}.rpcUrls.` };
      }
    };
    return Promise.all([...this.#chains].flatMap(([id, { nodes }]) => nodes.map((node) => check(id, node))));
  }

  async #request(chainId: number, method: string, params: unknown[]): Promise<RpcResult> {
    const chain = this.#chains.get(chainId);
    if (!chain) throw unavailable(chainId, `has no RPC URL. The operator must add ethereum.chains.${chainId}.rpcUrls.`);
    if (!(await chain.limit.acquire())) throw unavailable(chainId, 'has too many calls waiting. Try again shortly.');
    try {
      let cause: unknown;
      for (const node of chain.nodes.toSorted((a, b) => Number(a.failedLately) - Number(b.failedLately))) {
        try {
          return await node.request(method, params);
        } catch (error) {
          cause = error;
          this.#onError?.(`eip155:${chainId}`, error);
        }
      }
      throw unavailable(chainId, 'cannot be reached just now. Try again shortly.', cause);
    } finally {
      chain.limit.release();
    }
  }
}

function unavailable(chainId: number, why: string, cause?: unknown): SsoError {
  return new SsoError('chain_unavailable', `${chainLabel(chainId)} ${why}`, { cause, retryAfterSeconds: 5 });
}
