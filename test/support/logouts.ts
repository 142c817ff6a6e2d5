import { once } from 'node:events';
import { createServer } from 'node:http';
import { decodeJwt } from 'jose';
import { expect } from 'vitest';

/** Waits until a provider in this process has nothing left to send. */
export async function outboxSent({ services }) {
  const pending = async () => (await services.outbox.backlogs()).filter((backlog) => backlog.pending > 0);
  await expect.poll(pending, { timeout: 10_000, interval: 20 }).toEqual([]);
}

/** An app's back-channel logout endpoint. Set `status` to what it answers, or to 0 for no answer at all. */
export async function startLogoutReceiver() {
  const server = createServer(async (request, response) => {
    const token = decodeJwt(new URLSearchParams((await request.toArray()).join('')).get('logout_token'));
    receiver.attempts.push(token);
    if (receiver.status === 200) receiver.tokens.push(token);
    if (receiver.status) response.writeHead(receiver.status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const receiver = {
    uri: `http://127.0.0.1:${server.address().port}/logout`,
    status: 200,
    attempts: [],
    /** Those that it accepted. */
    tokens: [],
    /** Sorted, with "no sid" for a token that has `sub` alone. */
    sidsOf: (sub) =>
      receiver.tokens
        .filter((token) => token.sub === sub)
        .map(({ sid = 'no sid' }) => sid)
        .sort(),
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
  return receiver;
}
