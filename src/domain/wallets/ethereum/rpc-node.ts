import * as z from 'zod';
import { type Clock, MINUTE } from '../../../lib/clock.ts';
import { type Answer, RpcEndpoint } from '../rpc/endpoint.ts';
import { type Hex, isHex } from './address.ts';

const RECHECK_CHAIN_AFTER = 10 * MINUTE;

/** The ways in which nodes say that the code ran and failed. Any other error is the node's own. */
const EXECUTION_FAILED =
  /revert|out of ?gas|invalid ?(fe)? ?opcode|invalid ?jump|bad instruction|stack (under|over)flow|stack limit|\be?vm (execution )?error|write protection|out of bounds|gas uint64 overflow/i;

export const bytesSchema = z.custom<Hex>(isHex);
export const quantitySchema = z
  .string()
  .regex(/^0x[0-9a-f]{1,64}$/i)
  .transform((digits) => BigInt(digits));

/** What the contract reverted with, which some nodes put one level down, and older Nethermind after a word. */
const revertDataSchema = z
  .union([z.string(), z.object({ data: z.string() }).transform(({ data }) => data)])
  .transform((data) => data.replace(/^Reverted /, ''));

/** A revert is an answer too: the chain was reached, and the contract said no. */
export interface RpcResult {
  reverted: boolean;
  data: Hex;
}

/** A node that is believed only once it has said that it serves the right chain. */
export class RpcNode {
  readonly endpoint: RpcEndpoint;
  #chainCheck: { passed: Promise<void>; until: number } | undefined;

  constructor(
    url: string,
    private readonly chainId: number,
    private readonly clock: Clock,
    timeoutMs: number,
  ) {
    this.endpoint = new RpcEndpoint(url, timeoutMs);
  }

  request<T>(method: string, params: unknown[], schema: z.ZodType<T>): Promise<T> {
    return this.#onRightChain(() => this.endpoint.result(method, params, schema));
  }

  call(params: unknown[]): Promise<RpcResult> {
    return this.#onRightChain(async () => {
      // Some gateways give a revert an error's status.
      const answer = await this.endpoint.post('eth_call', params, isRevert);
      if (!isRevert(answer.error))
        return { reverted: false, data: this.endpoint.read('eth_call', answer, bytesSchema) };
      const { data } = revertDataSchema.safeParse(answer.error?.data);
      return { reverted: true, data: isHex(data) ? data : '0x' };
    });
  }

  async checkChain(): Promise<void> {
    const { data: served } = quantitySchema.safeParse((await this.endpoint.post('eth_chainId', [])).result);
    if (served === undefined) throw this.endpoint.failure('did not say which chain it serves');
    if (Number(served) !== this.chainId) throw this.endpoint.failure(`serves chain ${served}, not ${this.chainId}`);
  }

  async #onRightChain<T>(ask: () => Promise<T>): Promise<T> {
    try {
      if (!this.#chainCheck || this.#chainCheck.until <= this.clock()) {
        this.#chainCheck = { passed: this.checkChain(), until: this.clock() + RECHECK_CHAIN_AFTER };
      }
      await this.#chainCheck.passed;
      return await ask();
    } catch (error) {
      this.#chainCheck = undefined;
      throw error;
    }
  }
}

function isRevert(error: Answer['error']): boolean {
  return !!error && (error.code === 3 || EXECUTION_FAILED.test(error.message));
}
