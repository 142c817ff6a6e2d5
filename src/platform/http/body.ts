import type { IncomingMessage } from 'node:http';
import type { Context, Next } from 'koa';
import { SsoError } from '../../lib/errors.ts';
import { isRecord } from '../../lib/input.ts';

/** A multisig's signature or a Dapper token is a few kilobytes. oidc-provider has the same limit. */
export const MAX_BODY_BYTES = 56 * 1024;
const MAX_JSON_DEPTH = 20;

/** Only `application/json` is read, which another site's form cannot send. */
export async function readJson(ctx: Context, maxBytes = MAX_BODY_BYTES): Promise<Record<string, unknown>> {
  const text = await readBody(ctx, 'application/json', maxBytes);
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    throw new SsoError('invalid_request', 'The body is not valid JSON.');
  }
  if (!isRecord(body)) throw new SsoError('invalid_request', 'Send a JSON object.');
  if (isDeeperThan(body, MAX_JSON_DEPTH)) {
    throw new SsoError('request_too_large', `The JSON is nested more than ${MAX_JSON_DEPTH} levels deep.`);
  }
  return body;
}

export async function readForm(ctx: Context, maxBytes = MAX_BODY_BYTES): Promise<URLSearchParams> {
  return new URLSearchParams(await readBody(ctx, 'application/x-www-form-urlencoded', maxBytes));
}

/** For a body that other code reads, and would refuse as merely malformed. */
export function withBodyLimit({ req, request }: Context, next: Next): Promise<void> {
  if (request.length > MAX_BODY_BYTES) throw tooLarge(MAX_BODY_BYTES);
  return req.headers['transfer-encoding'] ? countingChunks(req, next) : next();
}

async function countingChunks(req: IncomingMessage, next: Next): Promise<void> {
  let size = 0;
  // Paused, so that we only see what the other code takes.
  req.pause().on('data', (chunk: Buffer) => {
    size += chunk.length;
  });
  // What is left is read and dropped, or the sender might never get to read our answer.
  await next().finally(() => req.resume());
  if (size > MAX_BODY_BYTES) throw tooLarge(MAX_BODY_BYTES);
}

function tooLarge(maxBytes: number): SsoError {
  return new SsoError('request_too_large', `The body is larger than ${maxBytes / 1024} kB. Send less.`);
}

function readBody({ req, request }: Context, type: string, maxBytes: number): Promise<string> {
  return new Promise((resolve, reject) => {
    if (request.length > maxBytes) throw tooLarge(maxBytes);
    if (request.type.trim().toLowerCase() !== type) throw new SsoError('invalid_request', `Send the body as ${type}.`);
    const brokenOff = () => reject(new SsoError('invalid_request', 'The request was broken off.'));
    if (req.destroyed) return brokenOff();
    const chunks: Buffer[] = [];
    let size = 0;
    req.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > maxBytes) reject(tooLarge(maxBytes));
      else chunks.push(chunk);
    });
    req.on('end', () => resolve(Buffer.concat(chunks).toString()));
    req.on('error', brokenOff);
  });
}

function isDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(member, levels - 1));
}
