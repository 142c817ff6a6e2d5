import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { AuditLog } from '../../src/domain/audit/audit-log.ts';
import { AUDIT_TYPES } from '../../src/domain/audit/entries.ts';
import { DAY, MINUTE } from '../../src/lib/clock.ts';
import { openTestStore, rowsOf } from '../support/store.ts';

const NOON = Date.parse('2030-01-10T12:00:00Z');

async function openLog(settings = {}) {
  const time = { now: NOON };
  const clock = () => time.now;
  const store = await openTestStore({ clock });
  const instance = () => new AuditLog(store, { retentionDays: 90, maxEntries: 100, ...settings }, clock);
  const log = instance();
  return {
    time,
    store,
    log,
    instance,
    recordMany: (count, entry, to = log) =>
      Promise.all(Array.from({ length: count }, (_, index) => to.record({ event: `e${index}`, ...entry }))),
    async found(filter = {}) {
      const values = [];
      let cursor: string | undefined;
      do {
        const { entries, next } = await log.search({ limit: 500, ...filter, cursor });
        values.push(...entries.map(({ value }) => value));
        cursor = next;
      } while (cursor);
      return values;
    },
  };
}

describe('searching', () => {
  it('pages through just the entries that match, newest first, under any filter', async () => {
    const { log, time, found } = await openLog({ maxEntries: 1000 });
    const maybe = (...values) => fc.option(fc.constantFrom(...values), { nil: undefined });
    const fields = { sub: maybe('a', 'ab'), clientId: maybe('x', 'xy'), actor: maybe('p', 'q') };
    const anEntry = fc.record({ type: fc.constantFrom(...AUDIT_TYPES), event: fc.constantFrom('e', 'f'), ...fields });
    const all = fc.sample(anEntry, { seed: 1, numRuns: 80 }).map((entry, at) => ({ ...entry, at: NOON + (at >> 2) }));
    await Promise.all(
      all.map(({ at, ...entry }) => {
        time.now = at;
        return log.record(entry);
      }),
    );
    const aFilter = fc.record({ type: maybe(...AUDIT_TYPES), event: maybe('e'), ...fields }, { requiredKeys: [] });
    const aTime = maybe(NOON + 3, NOON + 15);
    await fc.assert(
      fc.asyncProperty(aFilter, aTime, aTime, fc.integer({ min: 1, max: 30 }), async (filter, since, until, limit) => {
        const expected = all
          .filter((entry) => Object.entries(filter).every(([name, value]) => !value || entry[name] === value))
          .filter(({ at }) => at >= (since ?? 0) && at < (until ?? Infinity));
        expect(await found({ ...filter, since, until, limit })).toEqual(expected.reverse());
      }),
      { seed: 1, numRuns: 60 },
    );
  });

  it('reads a bounded stretch at a time, but finds a person or an app at any depth', async () => {
    const { log, recordMany, found } = await openLog({ maxEntries: 100_000 });
    await log.record({ type: 'refusal', event: 'rare', sub: 'alice', clientId: 'blog' });
    await recordMany(5000, { type: 'refusal' });
    expect(await log.search({ event: 'rare', limit: 10 })).toEqual({ entries: [], next: expect.any(String) });
    expect(await found({ event: 'rare' })).toHaveLength(1);
    expect((await log.search({ sub: 'alice', limit: 10 })).entries).toHaveLength(1);
    expect((await log.search({ type: 'refusal', clientId: 'blog', limit: 10 })).entries).toHaveLength(1);
  });
});

describe('keeping it small', () => {
  it("keeps the newest of a flood, index and all, and none of it pushes out an admin's entry", async () => {
    const { log, time, store, recordMany, found } = await openLog();
    await log.record({ type: 'admin', event: 'app-created', actor: 'carol' });
    for (const type of ['refusal', 'sign-in', 'account']) await recordMany(400, { type, sub: 'eve', clientId: 'blog' });
    time.now += MINUTE;
    await log.trim();
    const refusals = await found({ type: 'refusal' });
    expect([refusals.length, refusals[0].event, refusals.at(-1).event]).toEqual([100, 'e399', 'e300']);
    expect(await found({ type: 'admin' })).toHaveLength(1);
    expect((await rowsOf(store)).filter(({ table }) => table.name === 'audit-index')).toHaveLength(500);
  });

  it('trims during a flood, with no housekeeping', async () => {
    const { time, recordMany, found } = await openLog();
    for (let burst = 0; burst < 10; burst++) {
      time.now += MINUTE;
      await recordMany(50, { type: 'refusal' });
    }
    expect(await found()).toHaveLength(150);
  });

  it('cuts a long detail short', async () => {
    const { log, found } = await openLog();
    await log.record({ type: 'refusal', event: 'e', detail: 'x'.repeat(100_000) });
    expect((await found())[0].detail).toHaveLength(600);
  });

  it('keeps an entry for the set time', async () => {
    const { log, time, store, found } = await openLog({ retentionDays: 7 });
    await log.record({ type: 'admin', event: 'e', sub: 'alice' });
    time.now += 7 * DAY - 1;
    expect(await found()).toHaveLength(1);
    time.now += 1;
    expect(await rowsOf(store)).toEqual([]);
  });

  it('costs a sign-in one commit, and reads nothing', async () => {
    const { log, store } = await openLog();
    const spies = ['commit', 'get', 'range'].map((method) => vi.spyOn(store.backend, method));
    await log.record({ type: 'sign-in', event: 'browser', sub: 'alice', clientId: 'blog' });
    expect(spies.map(({ mock }) => mock.calls.length)).toEqual([1, 0, 0]);
  });
});

describe('counts by day', () => {
  it('survive trimming and expiry, include the last moment, and count once however many instances trim', async () => {
    const { log, time, instance, recordMany } = await openLog({ retentionDays: 1 });
    const other = instance();
    await Promise.all([recordMany(150, { type: 'sign-in' }), recordMany(150, { type: 'sign-in' }, other)]);
    await recordMany(7, { type: 'refusal' });
    time.now += MINUTE;
    await Promise.all([log.trim(), other.trim(), instance().trim()]);
    time.now += 2 * DAY;
    await recordMany(2, { type: 'sign-in' });
    expect(await log.countsByDay(3)).toEqual([
      { date: '2030-01-10', signIns: 300, refusals: 7 },
      { date: '2030-01-11', signIns: 0, refusals: 0 },
      { date: '2030-01-12', signIns: 2, refusals: 0 },
    ]);
  });
});

describe('forgetting a person', () => {
  it('leaves what happened, with nothing that names them, and leaves others alone', async () => {
    const { log, store, recordMany, found } = await openLog({ maxEntries: 1000 });
    await recordMany(600, { type: 'sign-in', sub: 'alice', ip: '192.0.2.1' });
    await log.record({ type: 'account', event: 'wallet-linked', sub: 'alice', detail: 'a wallet of alice' });
    await log.record({ type: 'admin', event: 'groups-changed', sub: 'alice', actor: 'carol', detail: 'staff' });
    await log.record({ type: 'sign-in', event: 'browser', sub: 'bob', ip: '192.0.2.2' });
    await store.transact(async (transaction) => log.erasures.begin(transaction, [{ id: 'alice', until: NOON }]));
    await log.erasures.finish();
    expect(JSON.stringify(await rowsOf(store))).not.toMatch(/alice|192\.0\.2\.1/);
    expect(await found()).toHaveLength(603);
    expect(await found({ type: 'admin' })).toMatchObject([{ actor: 'carol', detail: 'staff' }]);
    expect(await found({ sub: 'bob' })).toMatchObject([{ ip: '192.0.2.2' }]);
  });
});
