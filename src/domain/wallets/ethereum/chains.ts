import * as z from 'zod';
import { SECOND } from '../../../lib/clock.ts';
import { messageOf } from '../../../lib/errors.ts';
import type { Health } from '../../../lib/health.ts';
import { type Block, whyBehind } from '../block.ts';
import { DEFAULT_TIMEOUT, type NodeOptions, NodePool, unavailable } from '../rpc/pool.ts';
import type { Hex } from './address.ts';
import { bytesSchema, quantitySchema, RpcNode, type RpcResult } from './rpc-node.ts';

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

const blockSchema = z
  .object({ number: quantitySchema, timestamp: quantitySchema })
  .transform(({ number, timestamp }): Block => ({ height: Number(number), time: Number(timestamp) * SECOND }));

/** Reads the configured chains. An answer comes from a node of the chain that was named, or not at all. */
export class Chains {
  readonly #chains = new Map<number, NodePool<RpcNode>>();

  constructor(settings: Record<string, { rpcUrls: string[] }>, options: NodeOptions) {
    const { clock, timeoutMs = DEFAULT_TIMEOUT } = options;
    for (const [key, { rpcUrls }] of Object.entries(settings)) {
      const id = Number(key);
      const nodes = rpcUrls.map((url) => new RpcNode(url, id, clock, timeoutMs));
      this.#chains.set(id, new NodePool({ id: `eip155:${id}`, label: chainLabel(id) }, nodes, options));
    }
  }

  list(): { id: number; name: string }[] {
    return [...this.#chains.keys()].map((id) => ({ id, name: chainName(id) }));
  }

  has(chainId: number): boolean {
    return this.#chains.has(chainId);
  }

  seemsDown(chainId: number): boolean {
    return this.#chains.get(chainId)?.seemsDown ?? true;
  }

  /** Without `to`, runs `data` as a contract's constructor. */
  call(chainId: number, call: { to?: Hex; data: Hex }, block?: Block): Promise<RpcResult> {
    return this.#ask(chainId, (node) => node.call([call, tagOf(block)]));
  }

  codeAt(chainId: number, address: Hex): Promise<Hex> {
    return this.#ask(chainId, (node) => node.request('eth_getCode', [address, 'latest'], bytesSchema));
  }

  balanceOf(chainId: number, address: Hex): Promise<bigint> {
    return this.#ask(chainId, (node) => node.request('eth_getBalance', [address, 'latest'], quantitySchema));
  }

  /** The latest block of the first node that has got as far as `seen`. */
  head(chainId: number, seen?: Block): Promise<Block> {
    return this.#ask(chainId, async (node) => {
      const head = await node.request('eth_getBlockByNumber', ['latest', false], blockSchema);
      const problem = whyBehind(head, seen);
      if (problem) throw node.endpoint.failure(problem);
      return head;
    });
  }

  checkHealth(): Promise<Health[]> {
    const check = async (id: number, node: RpcNode): Promise<Health> => {
      const name = chainLabel(id);
      try {
        await node.checkChain();
        return { name, ok: true, detail: `${node.endpoint.host} answers` };
      } catch (error) {
        return { name, ok: false, detail: `${messageOf(error)}. Check ethereum.chains.${id}.rpcUrls.` };
      }
    };
    return Promise.all([...this.#chains].flatMap(([id, { nodes }]) => nodes.map((node) => check(id, node))));
  }

  async #ask<T>(chainId: number, question: (node: RpcNode) => Promise<T>): Promise<T> {
    const pool = this.#chains.get(chainId);
    if (pool) return pool.ask(question);
    const setting = `ethereum.chains.${chainId}.rpcUrls`;
    throw unavailable(`${chainLabel(chainId)} has no RPC URL. The operator must add ${setting}.`);
  }
}

function tagOf(block: Block | undefined): string {
  return block ? `0x${block.height.toString(16)}` : 'latest';
}
