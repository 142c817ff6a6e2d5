import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { publicFetch } from '../../src/platform/http/public-fetch.ts';

// No public host is within a test's reach, so here every request goes to a plain server on loopback instead.
const standIn = vi.hoisted(() => ({ port: 0 }));
vi.mock('node:https', async () => {
  const http = await import('node:http');
  return {
    request: (url, options, done) => http.request(`http://127.0.0.1:${standIn.port}${url.pathname}`, options, done),
  };
});

async function gateway(handler) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  standIn.port = server.address().port;
  return new URL('https://gateway.example/lookup');
}

describe('publicFetch, once connected', () => {
  it('gets, and posts JSON', async () => {
    const url = await gateway(async (request, response) => response.end(`${request.method} ${await text(request)}`));
    expect(await publicFetch(url)).toBe('GET ');
    expect(await publicFetch(url, { data: '0x' })).toBe('POST {"data":"0x"}');
  });

  it('follows no redirect', async () => {
    const url = await gateway((_request, response) => response.writeHead(302, { location: '/elsewhere' }).end());
    await expect(publicFetch(url)).rejects.toThrow('answered HTTP 302');
  });

  it('hangs up on a large answer', async () => {
    const url = await gateway((_request, response) => response.write(Buffer.alloc(200_000)));
    await expect(publicFetch(url)).rejects.toThrow('over 131072 bytes');
  });

  it('hangs up on an answer that is unfinished when its time runs out', async () => {
    const deadline = new AbortController();
    const timeout = vi.spyOn(AbortSignal, 'timeout').mockReturnValue(deadline.signal);
    onTestFinished(() => timeout.mockRestore());
    const url = await gateway((_request, response) =>
      response.write('{', () => setTimeout(() => deadline.abort(), 20)),
    );
    await expect(publicFetch(url)).rejects.toThrow(/aborted/);
  });
});
