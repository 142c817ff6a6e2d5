import * as z from 'zod';
import { type Clock, MINUTE, SECOND } from '../../../lib/clock.ts';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { Health } from '../../../lib/health.ts';
import { phrase } from '../../../platform/language/phrase.ts';
import { type Block, whyBehind } from '../block.ts';
import { FLOW_NETWORKS, type FlowNetwork } from './network.ts';
import { NodeFailure, type RestCall, restCaller } from './rest.ts';
import { ScriptFailure } from './scripts.ts';

const DEFAULT_TIMEOUT = 5 * SECOND;
const NETWORK_RECHECK = 10 * MINUTE;
/** How long a node that failed is tried last. */
const PENALTY = 30 * SECOND;
/** Past this, a hanging node would only pile up sockets. */
const MAX_OPEN_QUESTIONS = 128;

const parametersSchema = z.object({ chain_id: z.string().max(64) });
const blocksSchema = z
  .tuple([z.object({ header: z.object({ height: z.string().regex(/^\d{1,15}$/), timestamp: z.iso.datetime() }) })])
  .transform(([{ header }]): Block => ({ height: Number(header.height), time: Date.parse(header.timestamp) }));

interface AccessNode {
  url: string;
  host: string;
  networkCheckedUntil: number;
  penalisedUntil: number;
}

interface Options {
  clock: Clock;
  onError?: (chain: string, error: unknown) => void;
  onScriptFailure?: (problem: string) => void;
  /** For all of one question's calls to one node. */
  timeoutMs?: number;
}

/** The REST access nodes of one network, asked in order until one answers. */
export class AccessNodes {
  private readonly nodes: AccessNode[];
  private openQuestions = 0;

  constructor(
    readonly network: FlowNetwork,
    urls: string[],
    private readonly options: Options,
  ) {
    this.nodes = urls.map((url) => ({ url, host: new URL(url).host, networkCheckedUntil: 0, penalisedUntil: 0 }));
  }

  /**
   * Puts a question to each node at most once. A `NodeFailure` moves on to the next, and so does a `ScriptFailure`,
   * since nodes differ in their limits. Any other outcome stands.
   */
  async ask<T>(question: (call: RestCall) => Promise<T>): Promise<T> {
    if (this.openQuestions >= MAX_OPEN_QUESTIONS) throw this.unavailable(new Error('too many calls are waiting'));
    this.openQuestions++;
    try {
      return await this.askInTurn(question);
    } finally {
      this.openQuestions--;
    }
  }

  /** The last sealed block of the first node that has got as far as `seen`. */
  head(seen?: Block): Promise<Block> {
    return this.ask(async (call) => {
      const head = await call('/v1/blocks?height=sealed', blocksSchema);
      const problem = whyBehind(head, seen);
      if (problem) throw new NodeFailure(problem);
      return head;
    });
  }

  checkHealth(): Promise<Health[]> {
    return Promise.all(
      this.nodes.map(async (node) => {
        const name = `Flow ${this.network} (${node.host})`;
        try {
          await this.checkNetwork(node, this.caller(node));
          return { name, ok: true, detail: `The access node answers for ${this.network}.` };
        } catch (error) {
          return { name, ok: false, detail: `The access node ${messageOf(error)}. Check flow.accessNodes.` };
        }
      }),
    );
  }

  private async askInTurn<T>(question: (call: RestCall) => Promise<T>): Promise<T> {
    const { clock, onError } = this.options;
    const now = clock();
    let failure: Error | undefined;
    let scriptFailure: ScriptFailure | undefined;
    for (const node of this.nodes.toSorted((a, b) => Number(a.penalisedUntil > now) - Number(b.penalisedUntil > now))) {
      try {
        const call = this.caller(node);
        if (node.networkCheckedUntil <= now) await this.checkNetwork(node, call);
        return await question(call);
      } catch (error) {
        if (error instanceof ScriptFailure) {
          scriptFailure = error;
          continue;
        }
        if (!(error instanceof NodeFailure)) throw error;
        node.penalisedUntil = clock() + PENALTY;
        node.networkCheckedUntil = 0;
        failure = new Error(`The Flow access node ${node.host} ${error.message}`);
        onError?.(`flow:${this.network}`, failure);
      }
    }
    if (!scriptFailure) throw this.unavailable(failure);
    this.options.onScriptFailure?.(scriptFailure.message);
    throw new SsoError('rule_failed', `${scriptFailure.message} An admin of this service must check that rule.`);
  }

  /** Anyone can run a chain on which they hold any address, so a node of another network must never vouch. */
  private async checkNetwork(node: AccessNode, call: RestCall): Promise<void> {
    const { chainId } = FLOW_NETWORKS[this.network];
    const { chain_id: found } = await call('/v1/network/parameters', parametersSchema);
    node.networkCheckedUntil = found === chainId ? this.options.clock() + NETWORK_RECHECK : 0;
    if (found !== chainId) throw new NodeFailure(`serves ${found}, but flow.network asks for ${chainId}`);
  }

  private caller(node: AccessNode): RestCall {
    return restCaller(node.url, AbortSignal.timeout(this.options.timeoutMs ?? DEFAULT_TIMEOUT));
  }

  private unavailable(cause: unknown): SsoError {
    const message = phrase('wallet.flowDown', { network: this.network });
    return new SsoError('chain_unavailable', message, { cause });
  }
}
