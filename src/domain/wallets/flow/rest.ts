import * as z from 'zod';

/** Room for an account with several hundred keys. Some have ten thousand, which we never download. */
const MAX_ANSWER_BYTES = 256 * 1024;

/** A node gave no usable answer. The message never holds its URL, which may have an API key in it. */
export class NodeFailure extends Error {
  constructor(
    message: string,
    /** Where the node answered with an HTTP error. */
    readonly status?: number,
  ) {
    super(message);
  }
}

/** A node answered with one of the REST API's own errors. */
export class NodeRefusal extends NodeFailure {
  /** Kept from the log, since a gateway may quote the URL in it. */
  readonly #reason: string;

  constructor(status: number, reason: string) {
    super(`answered HTTP ${status}`, status);
    this.#reason = reason;
  }

  says(pattern: RegExp): boolean {
    return pattern.test(this.#reason);
  }

  /** The part of the reason that the pattern's first group matches. */
  quote(pattern: RegExp): string | undefined {
    return pattern.exec(this.#reason)?.[1];
  }
}

/** One call to one node: a GET, or a POST where there is a body. Throws `NodeFailure`. */
export type RestCall = <T>(path: string, answer: z.ZodType<T>, body?: object) => Promise<T>;

const refusalSchema = z.object({ code: z.number(), message: z.string() });

export function restCaller(nodeUrl: string, signal: AbortSignal): RestCall {
  return async (path, schema, body) => {
    const { status, json } = await send(nodeUrl, path, body, signal);
    if (status !== 200) {
      const refusal = refusalSchema.safeParse(json).data;
      throw refusal?.code === status
        ? new NodeRefusal(status, refusal.message)
        : new NodeFailure(`answered HTTP ${status}`, status);
    }
    const answer = schema.safeParse(json);
    if (!answer.success) throw new NodeFailure("gave an answer that is not the Flow REST API's");
    return answer.data;
  };
}

async function send(nodeUrl: string, path: string, body: object | undefined, signal: AbortSignal) {
  try {
    const { url, headers } = locate(nodeUrl, path);
    const post = body && { method: 'POST', body: JSON.stringify(body) };
    const response = await fetch(url, { headers, signal, redirect: 'manual', ...post });
    return { status: response.status, json: await readJson(response) };
  } catch (error) {
    if (error instanceof NodeFailure) throw error;
    throw new NodeFailure(signal.aborted ? 'did not answer in time' : 'could not be reached');
  }
}

/** Hosted nodes take their API key in the path, in the query or as a password, so all three are kept. */
function locate(nodeUrl: string, path: string) {
  const node = new URL(nodeUrl);
  const url = new URL(node.origin + node.pathname.replace(/(\/v1)?\/*$/, '') + path);
  for (const [name, value] of node.searchParams) url.searchParams.append(name, value);
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  if (node.username || node.password) {
    const credentials = decodeURIComponent(`${node.username}:${node.password}`);
    headers.authorization = `Basic ${Buffer.from(credentials).toString('base64')}`;
  }
  return { url, headers };
}

async function readJson(response: Response): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new NodeFailure('gave an answer that is too large');
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}
