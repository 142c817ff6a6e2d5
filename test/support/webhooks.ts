import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { Webhook } from 'standardwebhooks';

export const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`;

/** The event in a request, as the specification's own library reads it. It throws unless `secret` signed it. */
export const verified = ({ body, headers }, secret) => new Webhook(secret).verify(body, headers);

/**
 * Receives on any path. Set `status` to what it answers, or to 0 for no answer at all, and `headers` for more.
 * `tls` has a `cert` and a `key` for localhost.
 */
export async function startWebhookReceiver(tls?) {
  const server = (tls ? https : http).createServer(tls ?? {}, async (request, response) => {
    const { url: path, headers } = request;
    const body = Buffer.concat(await request.toArray()).toString();
    receiver.attempts.push({ path, headers, body, id: headers['webhook-id'], status: receiver.status });
    if (receiver.status) response.writeHead(receiver.status, receiver.headers).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `${tls ? 'https://localhost' : 'http://127.0.0.1'}:${server.address().port}`;
  const receiver = {
    origin,
    status: 204,
    headers: {},
    attempts: [],
    /** A webhook's `url` and `secret`, on a path of its own. */
    hook: (more = {}) => ({ url: `${origin}/${randomBytes(6).toString('hex')}`, secret: newSecret(), ...more }),
    attemptsAt: ({ url }) => receiver.attempts.filter(({ path }) => origin + path === url),
    /** Those that it accepted, verified. */
    eventsAt: (hook) =>
      receiver
        .attemptsAt(hook)
        .filter(({ status }) => status >= 200 && status < 300)
        .map((attempt) => verified(attempt, hook.secret)),
    close: () => void server.close().closeAllConnections(),
  };
  return receiver;
}
