import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { onTestFinished } from 'vitest';

// No public host is within a test's reach, so a plain server on loopback stands in for one. A test file turns that on:
//   vi.mock('node:https', async (original) => (await import('../support/document-host.ts')).standIn(await original()));

const HOST = 'agent.example';
let port = 0;

/** Requests to any other host go through the real guard. */
export function standIn(https) {
  return {
    ...https,
    request: (url, options, done) =>
      url.host === HOST
        ? request(`http://127.0.0.1:${port}${url.pathname}${url.search}`, options, done)
        : https.request(url, options, done),
  };
}

/** Serves a metadata document until the test ends. Change `document`, or set `answer` to take over. */
export async function hostDocument(metadata, path = '/oauth/client.json') {
  const url = `https://${HOST}${path}`;
  const host = { url, document: { client_id: url, ...metadata }, fetches: 0, answer: undefined };
  const server = createServer((_request, response) => {
    host.fetches++;
    if (host.answer) host.answer(response);
    else response.end(JSON.stringify(host.document));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  port = server.address().port;
  return host;
}
