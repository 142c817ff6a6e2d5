import { once } from 'node:events';
import { createServer } from 'node:http';

/** Stands where an app's own server would, and keeps the requests that reach it. */
export async function startAppServer() {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ url: request.url, method: request.method, body: (await request.toArray()).join('') });
    response.writeHead(200, { 'content-type': 'text/html' }).end('<title>App</title><h1>The app</h1>');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  return {
    origin,
    redirectUri: `${origin}/callback`,
    requests,
    close: () => server.close().closeAllConnections(),
  };
}
