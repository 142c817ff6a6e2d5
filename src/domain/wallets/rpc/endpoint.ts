import type { IncomingMessage } from 'node:http';
import { unescape as percentDecode } from 'node:querystring';
import * as z from 'zod';
import { readText } from '../../../lib/read-response.ts';
import { post, TimeoutError } from './post.ts';

const MAX_BYTES = 512 * 1024;

const answerSchema = z.object({
  result: z.unknown().optional(),
  error: z.object({ code: z.number(), message: z.string(), data: z.unknown().optional() }).nullish(),
});

export type Answer = z.infer<typeof answerSchema>;

/** One JSON-RPC URL. Its path, query and credentials are secrets, so errors hold neither them nor the node's words. */
export class RpcEndpoint {
  readonly host: string;
  readonly #url: URL;
  /** Some CDNs turn away a request with no user agent. */
  readonly #headers: Record<string, string> = { 'content-type': 'application/json', 'user-agent': 'wallet-sso' };

  constructor(
    url: string,
    private readonly timeoutMs: number,
  ) {
    this.#url = new URL(url);
    this.host = this.#url.host;
    const { username, password } = this.#url;
    if (username || password) {
      // Node would throw on a `%` that starts no escape.
      this.#headers.authorization = `Basic ${Buffer.from(percentDecode(`${username}:${password}`)).toString('base64')}`;
      this.#url.username = this.#url.password = '';
    }
  }

  /** Throws unless the node gives a result of this shape. */
  async result<T>(method: string, params: unknown[], schema: z.ZodType<T>): Promise<T> {
    return this.read(method, await this.post(method, params), schema);
  }

  read<T>(method: string, { result, error }: Answer, schema: z.ZodType<T>): T {
    if (error) throw this.failure(`answered ${method} with error ${error.code}`);
    const parsed = schema.safeParse(result);
    if (!parsed.success) throw this.failure(`gave no result for ${method}`);
    return parsed.data;
  }

  /** Under an error's HTTP status, a result is never believed, and an error only if it `isExpected`. */
  async post(method: string, params: unknown[], isExpected?: (error: Answer['error']) => boolean): Promise<Answer> {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
    const request = { headers: this.#headers, body, timeoutMs: this.timeoutMs };
    const { status, answer } = await post(this.#url, request, readResponse).catch((error) => {
      throw this.failure(this.#describe(error));
    });
    if (isSuccess(status)) return answer;
    if (isExpected?.(answer.error)) return { error: answer.error };
    throw this.failure(`answered HTTP ${status}`);
  }

  failure(what: string): Error {
    return new Error(`${this.host} ${what}`);
  }

  #describe(error: unknown): string {
    if (error instanceof RangeError) return `answered with more than ${MAX_BYTES} bytes`;
    if (error instanceof SyntaxError || error instanceof z.ZodError) return 'did not answer in JSON-RPC';
    if (error instanceof TimeoutError) return `did not answer within ${this.timeoutMs} ms`;
    return `could not be reached${error instanceof Error && 'code' in error ? ` (${error.code})` : ''}`;
  }
}

async function readResponse(response: IncomingMessage): Promise<{ status: number; answer: Answer }> {
  const status = response.statusCode ?? 0;
  try {
    return { status, answer: answerSchema.parse(JSON.parse(await readText(response, MAX_BYTES))) };
  } catch (error) {
    if (isSuccess(status)) throw error;
    return { status, answer: {} };
  }
}

function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}
