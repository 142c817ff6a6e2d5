import { unescape as percentDecode } from 'node:querystring';
import * as z from 'zod';
import { readText } from '../../../lib/read-response.ts';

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
  readonly #headers: Record<string, string> = { 'content-type': 'application/json' };

  constructor(
    url: string,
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
      const { error } = await readAnswer(response).catch((): Answer => ({}));
      if (isExpected?.(error)) return { error };
    } catch (error) {
      throw this.failure(this.#describe(error));
    }
    throw this.failure(`answered HTTP ${response.status}`);
  }

  failure(what: string): Error {
    return new Error(`${this.host} ${what}`);
  }

  #describe(error: unknown): string {
    if (error instanceof RangeError) return `answered with more than ${MAX_BYTES} bytes`;
    if (error instanceof SyntaxError || error instanceof z.ZodError) return 'did not answer in JSON-RPC';
    if (error instanceof DOMException) return `did not answer within ${this.timeoutMs} ms`;
    const cause = error instanceof Error ? error.cause : undefined;
    return `could not be reached${cause instanceof Error && 'code' in cause ? ` (${cause.code})` : ''}`;
  }
}

async function readAnswer({ body }: Response): Promise<Answer> {
  return answerSchema.parse(JSON.parse(body ? await readText(body, MAX_BYTES) : ''));
}
