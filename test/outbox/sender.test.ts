import { EventEmitter } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DAY, MINUTE, SECOND } from '../../src/lib/clock.ts';
import { Outbox } from '../../src/platform/outbox/outbox.ts';
import { Sender } from '../../src/platform/outbox/sender.ts';
import { createLog } from '../../src/platform/runtime/log.ts';
import { startProvider } from '../support/provider.ts';

/** An outbox with a clock of its own, and a kind that the provider around its store does not send. */
async function openOutbox() {
  const provider = await startProvider();
  onTestFinished(() => provider.close());
  const { store } = provider.services;
  let now = Date.now();
  const parts = {
    store,
    events: new EventEmitter(),
    clock: () => now,
    log: createLog({ level: 'silent' }, { write() {} }),
  };
  const outbox = new Outbox(store, parts.events, parts.clock);
  async function all() {
    const messages = [];
    for await (const message of outbox.list()) messages.push(message);
    return messages;
  }
  return {
    ...parts,
    outbox,
    all,
    add: (destination, count = 1) =>
      store.transact(async (transaction) => {
        for (let n = 0; n < count; n++) outbox.add(transaction, { kind: 'note', destination, payload: n });
      }),
    start(send) {
      onTestFinished(new Sender(parts, { note: { timeoutMs: SECOND, send } }).start());
    },
    advance(ms) {
      now += ms;
      parts.events.emit('outbox-due');
    },
  };
}

const until = (read) => expect.poll(read, { timeout: 10_000, interval: 5 });
const refuse = () => Promise.reject(new Error('down'));

describe('the sender', () => {
  it('waits twice as long each time, up to five minutes, and leaves a message to an admin after a day', async () => {
    const { outbox, add, start, all, advance, clock, events } = await openOutbox();
    const results = [];
    events.on('outbox-attempt', ({ result }) => results.push(result));
    const send = vi.fn(refuse);
    start(send);
    await add('blog');
    for (let attempt = 1; attempt <= 11; attempt++) {
      await until(() => results.length).toBe(attempt);
      const delay = (await all())[0].dueAt - clock();
      const longest = Math.min(SECOND * 2 ** (attempt - 1), 5 * MINUTE);
      expect(delay).toBeGreaterThanOrEqual(longest * 0.75);
      expect(delay).toBeLessThanOrEqual(longest);
      advance(attempt < 11 ? delay : DAY);
    }
    await until(() => results.at(-1)).toBe('failed');
    expect(await outbox.backlogs()).toMatchObject([{ pending: 0, failed: 1, lastError: 'down' }]);

    send.mockResolvedValue(undefined);
    await outbox.retry({ state: 'failed' });
    await until(all).toEqual([]);
    expect(new Set(send.mock.calls.map(([{ id }]) => id)).size).toBe(1);
  });

  it('sends each message once, however many instances there are', async () => {
    const { add, start, all } = await openOutbox();
    const sent = [];
    for (let n = 0; n < 3; n++) start(async ({ id }) => void sent.push(id));
    await Promise.all([add('blog', 30), add('wiki', 30)]);
    await until(all).toEqual([]);
    expect([sent.length, new Set(sent).size]).toEqual([60, 60]);
  });

  it('keeps few requests open to a receiver that hangs, and lets no other wait behind its backlog', async () => {
    const { add, start } = await openOutbox();
    const sent = [];
    let release;
    const hanging = new Promise((resolve) => {
      release = resolve;
    });
    await add('a', 250);
    await add('a/b');
    await add('b');
    start(async ({ destination }) => {
      sent.push(destination);
      if (destination === 'a') await hanging.then(refuse);
    });
    onTestFinished(release);
    await until(() => sent.toSorted()).toEqual(['a', 'a', 'a', 'a', 'a/b', 'b']);
  });

  it('goes on after the store has been down', async () => {
    const { add, start, all, store } = await openOutbox();
    await add('blog');
    vi.spyOn(store, 'transact').mockRejectedValueOnce(new Error('down'));
    start(async () => {});
    await until(all).toEqual([]);
  });
});

describe('a backlog', () => {
  it('loses its oldest messages past the limit, and says so, while others keep theirs', async () => {
    const { outbox, add, all, advance, events } = await openOutbox();
    const overflow = vi.fn();
    events.on('outbox-overflow', overflow);
    await Promise.all([add('wiki', 2), add('blog', 150)]);
    const [{ createdAt }] = await all();
    advance(SECOND);
    await add('blog', 5);
    await outbox.trim(5);
    const left = (await all()).map((message) => `${message.destination} ${message.createdAt - createdAt}`);
    expect(left).toEqual([...Array(2).fill('wiki 0'), ...Array(5).fill('blog 1000')]);
    expect(overflow.mock.calls).toEqual([[{ kind: 'note', destination: 'blog', count: 150 }]]);
  });
});
