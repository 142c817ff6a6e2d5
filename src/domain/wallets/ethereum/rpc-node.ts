import { unescape as percentDecode } from 'node:querystring';
import * as z from 'zod';
import { type Clock, MINUTE, SECOND } from '../../../lib/clock.ts';
import { readText } from '../../../lib/read-response.ts';
import { type Hex, isHex } from './address.ts';

const MAX_BYTES = 512 * 1024;
const RECHECK_CHAIN_AFTER = 10 * MINUTE;
const SHUN_FOR = 30 * SECOND;

/** The ways in which nodes say that the code ran and failed. Any other error is the node's own. */
const EXECUTION_FAILED =
  /revert|out of ?gas|invalid ?(fe)? ?opcode|invalid ?jump|bad instruction|stack (under|over)flow|stack limit|\be?vm (execution )?error|write protection|out of bounds|gas uint64 overflow/i;

const answerSchema = z.object({
  result: z.unknown().optional(),
  error: z.object({ code: z.number(), message: z.string(), data: z.unknown().optional() }).nullish(),
});

type Answer = z.infer<typeof answerSchema>;

/** What the contract reverted with, which some nodes put one level down, and older Nethermind after a word. */
const revertDataSchema = z
  .union([z.string(), z.object({ data: z.string() }).transform(({ data }) => data)])
  .transform((data) => data.replace(/^Reverted /, ''));

/** A revert is an answer too: the chain was reached, and the contract said no. */
export interface RpcResult {
  reverted: boolean;
  data: Hex;
}

/** One RPC URL. Its path, query and credentials are secrets, so errors hold neither them nor the node's own words. */
export class RpcNode {
  readonly host: string;
  readonly #url: URL;
  readonly #headers: Record<string, string> = { 'content-type': 'application/json' };
  #chainCheck: { passed: Promise<void>; until: number } | undefined;
  #shunnedUntil = 0;

  constructor(
    url: string,
    private readonly chainId: number,
    private readonly clock: Clock,
    private readonly timeoutMs: number,
  ) {
    this.#url = new URL(url);
    this.host = this.#url.host;
    const { username, password } = this.#url;
    if (username || password) {
      // fetch refuses credentials in a URL.
      this.#headers.authorization = `Basic ${Buffer.from(percentDecode(`${username}:${password}`)).toString('base64')}`;
      this.#url.username = this.#url.password = '';
    }
  }

  get failedLately(): boolean {
    return this.clock() < this.#shunnedUntil;
  }

  async request(method: string, params: unknown[]): Promise<RpcResult> {
    try {
      if (!this.#chainCheck || this.#chainCheck.until <= this.clock()) {
        this.#chainCheck = { passed: this.checkChain(), until: this.clock() + RECHECK_CHAIN_AFTER };
      }
      await this.#chainCheck.passed;
      const outcome = this.#resultOf(method, await this.#post(method, params));
      this.#shunnedUntil = 0;
      return outcome;
    } catch (error) {
      this.#chainCheck = undefined;
      this.#shunnedUntil = this.clock() + SHUN_FOR;
      throw error;
    }
  }

  async checkChain(): Promise<void> {
    const { result } = await this.#post('eth_chainId', []);
    const served = typeof result === 'string' && /^0x[0-9a-f]+$/i.test(result) ? Number(result) : undefined;
    if (served === undefined) throw this.#failure('did not say which chain it serves');
    if (served !== this.chainId) throw this.#failure(`serves chain ${served}, not ${this.chainId}`);
  }

  #resultOf(method: string, { result, error }: Answer): RpcResult {
    if (!error) {
      if (isHex(result)) return { reverted: false, data: result };
      throw this.#failure(`gave no result for ${method}`);
    }
    if (isRevert(method, error)) {
      const { data } = revertDataSchema.safeParse(error.data);
      return { reverted: true, data: isHex(data) ? data : '0x' };
    }
    throw this.#failure(`answered ${method} with error ${error.code}`);
  }

  async #post(method: string, params: unknown[]): Promise<Answer> {
    let response: Response;
    try {
      response = await fetch(this.#url, {
        method: 'POST',
        headers: this.#headers,
        body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
        redirect: 'manual',
        signal: AbortSignal.timeout(this.timeoutMs),
      });
      if (response.ok) return await readAnswer(response);
      // Some gateways give a revert an error's status. A result under such a status is never believed.
      const { error } = await readAnswer(response).catch((): Answer => ({}));
      if (isRevert(method, error)) return { error };
    } catch (error) {
      throw this.#failure(this.#describe(error));
    }
    throw this.#failure(`answered HTTP ${response.status}`);
  }

  #describe(error: unknown): string {
    if (error instanceof RangeError) return `answered with more than ${MAX_BYTES} bytes`;
    if (error instanceof SyntaxError || error instanceof z.ZodError) return 'did not answer in JSON-RPC';
    if (error instanceof DOMException) return `did not answer within ${this.timeoutMs} ms`;
    const cause = error instanceof Error ? error.cause : undefined;
    return `could not be reached${cause instanceof Error && 'code' in cause ? ` (${cause.code})` : ''}`;
  }

  #failure(what: string): Error {
    return new Error(`${this.host} ${what}`);
  }
}

async function readAnswer({ body }: Response): Promise<Answer> {
  return answerSchema.parse(JSON.parse(body ? await readText(body, MAX_BYTES) : ''));
}

function isRevert(method: string, error: Answer['error']): boolean {
  return method === 'eth_call' && !!error && (error.code === 3 || EXECUTION_FAILED.test(error.message));
}
