import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { post } from '../../src/features/webhooks/post.ts';
import { newSecret } from '../support/webhooks.ts';

// Whether the guard looks the name up or the socket does, it leads to this test's own server.
const dns = vi.hoisted(() => ({
  lookup: (_name, _options, done) => done(null, [{ address: '127.0.0.1', family: 4 }]),
}));
vi.mock('node:dns', () => dns);

it('connects to no name that leads to a private address, unless its origin is listed', async () => {
  let connections = 0;
  const server = createServer((socket) => {
    connections++;
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const real = (await vi.importActual('node:dns')).default;
  const spy = vi.spyOn(real, 'lookup').mockImplementation(dns.lookup);
  onTestFinished(() => {
    spy.mockRestore();
    server.close();
  });

  const origin = `https://receiver.test:${server.address().port}`;
  const webhook = { url: `${origin}/hooks`, secrets: [{ value: newSecret() }] };
  const send = (privateOrigins) =>
    post({ settings: { privateOrigins }, clock: Date.now }, webhook, { id: 'a', payload: { event: {} } });
  await expect(send([])).rejects.toThrow(`add ${origin} to privateOrigins`);
  expect(connections).toBe(0);
  await expect(send([origin])).rejects.toThrow('cannot be reached');
  expect(connections).toBe(1);
});
