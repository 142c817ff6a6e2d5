import { type ClientRequest, request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';

export class TimeoutError extends Error {}

interface Post {
  headers: Record<string, string>;
  body: string;
  /** For the whole exchange, with the reading of the answer. */
  timeoutMs: number;
}

/** A POST that is safe to repeat, on a kept connection. It follows no redirect, and takes far less CPU than `fetch`. */
export async function post<T>(
  url: URL,
  { headers, body, timeoutMs }: Post,
  read: (answer: IncomingMessage) => Promise<T>,
) {
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest;
  let outgoing: ClientRequest | undefined;
  let timeout: TimeoutError | undefined;
  const timer = setTimeout(() => {
    timeout = new TimeoutError();
    outgoing?.destroy(timeout);
  }, timeoutMs);

  const send = () =>
    new Promise<IncomingMessage>((resolve, reject) => {
      outgoing = request(url, { method: 'POST', headers }, resolve).on('error', reject);
      outgoing.end(body);
    });
  const sendAgain = (error: NodeJS.ErrnoException) => {
    // The server closed an idle connection just as we took it.
    if (outgoing?.reusedSocket && error.code === 'ECONNRESET' && !timeout) return send();
    throw error;
  };

  try {
    return await read(await send().catch(sendAgain));
  } catch (error) {
    throw timeout ?? error;
  } finally {
    clearTimeout(timer);
  }
}
