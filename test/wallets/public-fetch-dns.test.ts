import { EventEmitter } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { publicFetch } from '../../src/platform/http/public-fetch.ts';

// Nothing is resolved and no socket is opened: the request ends with the addresses that it would have connected to.
const dns = vi.hoisted(() => ({ answers: [] }));
vi.mock('node:dns', () => ({
  async lookup(_name, _options, done) {
    const found = (await dns.answers.shift()).map((address) => ({ address, family: 4 }));
    done(null, found);
  },
}));
vi.mock('node:https', () => ({
  request(url, { lookup }) {
    const request = new EventEmitter();
    const fail = (error, found) => request.emit('error', error ?? new Error(`would connect to ${found[0].address}`));
    return Object.assign(request, { end: () => lookup(url.hostname, { all: true }, fail) });
  },
}));

const url = new URL('https://gateway.example/');

describe('publicFetch, of a name', () => {
  it('is refused if any of its addresses is not public', async () => {
    dns.answers = [['1.1.1.1', '127.0.0.1']];
    await expect(publicFetch(url)).rejects.toThrow('is not a public https host');
  });

  it("waits while another stranger's name is being looked up, so that a thread is left for ours", async () => {
    let answer;
    dns.answers = [new Promise((resolve) => (answer = resolve)), ['1.1.1.1']];
    const fetches = Promise.allSettled([publicFetch(url), publicFetch(url)]);
    await setImmediate();
    expect(dns.answers).toHaveLength(1);
    answer(['127.0.0.1']);
    expect((await fetches)[1].reason.message).toBe('would connect to 1.1.1.1');
  });

  it('goes to the address that was checked, and checks again each time', async () => {
    dns.answers = [['1.1.1.1'], ['127.0.0.1']];
    await expect(publicFetch(url)).rejects.toThrow('would connect to 1.1.1.1');
    await expect(publicFetch(url)).rejects.toThrow('is not a public https host');
  });
});
