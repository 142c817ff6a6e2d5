import { createHmac } from 'node:crypto';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { keyOfSecret, problemWithUrl, type Webhook } from '../../domain/clients/webhooks/webhook.ts';
import { type Clock, SECOND } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import { lookUpPublic } from '../../platform/http/public-fetch.ts';
import type { Message } from '../../platform/outbox/messages.ts';
import { SendError } from '../../platform/outbox/sender.ts';
import type { WebhookEvent, WebhookPayload } from './message.ts';

export const TIMEOUT = 10 * SECOND;

export interface Dependencies {
  settings: { privateOrigins: string[] };
  clock: Clock;
}

/** Makes one attempt, and returns its 2xx status. What it throws is for admins, and names only the URL's origin. */
export async function post(
  { settings: { privateOrigins }, clock }: Dependencies,
  webhook: Webhook,
  { id, payload }: Message<WebhookPayload>,
  signal?: AbortSignal,
): Promise<number> {
  const url = new URL(webhook.url);
  // The origin may have left the settings since the webhook was added.
  const problem = problemWithUrl(url, privateOrigins);
  if (problem) throw new Error(problem);
  const { body, headers } = signed(webhook, id, payload.event, clock());
  const lookup = privateOrigins.includes(url.origin) ? undefined : lookUpPublic;
  // A pooled socket would have skipped the look-up.
  const response = await request(url, { method: 'POST', headers, agent: false, lookup, signal }, body);
  const { statusCode: status = 0 } = response;
  if (status >= 200 && status < 300) return status;
  const advice = status >= 300 && status < 400 ? ' Redirects are not followed: give the final URL.' : '';
  throw new SendError(`The receiver answered ${status}, where 2xx was expected.${advice}`, {
    isFinal: status === 410,
    retryAfter: waitAskedBy(response, clock()),
  });
}

function signed({ secrets }: Webhook, id: string, event: WebhookEvent, now: number) {
  const body = JSON.stringify(event);
  const timestamp = Math.floor(now / SECOND);
  const signatures = secrets
    .filter(({ expiresAt = Infinity }) => expiresAt > now)
    .map(({ value }) => createHmac('sha256', keyOfSecret(value)).update(`${id}.${timestamp}.${body}`).digest('base64'));
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'wallet-sso',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.map((signature) => `v1,${signature}`).join(' '),
  };
  return { body, headers };
}

/** Hangs up once the headers are in, so that no answer's body is read or kept. */
function request(url: URL, options: https.RequestOptions, body: string): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const sent = (url.protocol === 'https:' ? https : http).request(url, options, (response) => {
      resolve(response.destroy());
    });
    const timer = setTimeout(() => {
      reject(new Error(`The receiver did not answer within ${TIMEOUT / SECOND} seconds.`));
      sent.destroy();
    }, TIMEOUT);
    sent.on('error', (error) => reject(unreachable(url, error)));
    sent.on('close', () => {
      clearTimeout(timer);
      reject(new Error('The receiver hung up without an answer.'));
    });
    sent.end(body);
  });
}

function unreachable({ origin }: URL, error: NodeJS.ErrnoException): Error {
  if (error.name === 'AbortError') return new Error('The server stopped before the receiver answered.');
  const cause = error.message ? messageOf(error) : error.code;
  const advice = cause?.includes('not a public')
    ? ` If it is on your own network, add ${origin} to privateOrigins.`
    : '';
  return new Error(`The receiver cannot be reached (${cause}).${advice}`);
}

/** `Retry-After` is in seconds, or a date. */
function waitAskedBy({ headers: { 'retry-after': asked = '' } }: IncomingMessage, now: number): number {
  return (/^\d+$/.test(asked) ? Number(asked) * SECOND : Date.parse(asked) - now) || 0;
}
