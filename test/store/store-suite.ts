import fc from 'fast-check';
import { beforeEach, describe, expect, it } from 'vitest';
import { HOUR, MINUTE } from '../../src/lib/clock.ts';
import { table } from '../../src/platform/store/store.ts';
import { openTestStore, rowsOf } from '../support/store.ts';

const notes = table('notes');
const people = table('people', { ordered: true });

const byBytes = (a, b) => Buffer.from(a).compare(Buffer.from(b));
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** What every backend must do. `emptyStore` answers the options of `openStore` for a store with nothing in it. */
export function describeStore(name, emptyStore) {
  describe(name, () => {
    let now;
    let store;
    let backend;
    let openAnother;

    beforeEach(async () => {
      now = Date.UTC(2030, 0, 1);
      const options = { ...(await emptyStore()), clock: () => now };
      openAnother = () => openTestStore(options);
      store = await openAnother();
      backend = store.backend;
    });

    const fill = (into, keys, expiresAt?, value = '1') =>
      backend.commit(
        keys.map((key) => ({ table: into, key, value, expiresAt })),
        [],
      );
    const keysIn = async (range) => (await backend.range(people, range)).map((row) => row.key);

    it('puts, replaces and deletes a row', async () => {
      expect(await store.get(notes, 'a')).toBeUndefined();
      await store.put(notes, 'a', { text: 'first' });
      await store.put(notes, 'a', { text: 'second' });
      expect(await store.get(notes, 'a')).toEqual({ text: 'second' });
      await store.delete(notes, 'a');
      expect(await store.get(notes, 'a')).toBeUndefined();
    });

    it('keeps tables apart, whatever their names and keys hold', async () => {
      await store.put(table('a:b'), 'c', 1);
      await store.put(table('a'), 'b:c', 2);
      expect(await rowsOf(store)).toEqual([
        { table: table('a'), key: 'b:c', value: '2' },
        { table: table('a:b'), key: 'c', value: '1' },
      ]);
    });

    it('keeps any text as it came', async () => {
      const keys = [
        '',
        'a',
        'A',
        'a\0b',
        'a\0c',
        "'; DROP TABLE entries; --",
        '*',
        '{x}',
        '商店 🦊',
        '\r\n',
        '1',
        '01',
      ];
      for (const key of keys) await store.put(people, key, key.repeat(1000));
      const expected = keys.sort(byBytes).map((key) => ({ key, value: key.repeat(1000) }));
      expect(await store.all(people)).toEqual(expected);
      for (const { key, value } of expected) expect(await store.get(people, key)).toBe(value);
      expect((await rowsOf(store)).map((row) => row.key).sort(byBytes)).toEqual(keys);
    });

    it('shows a write to another instance at once, and after reopening', async () => {
      const other = await openAnother();
      expect(await other.get(notes, 'a')).toBeUndefined();
      await store.put(notes, 'a', 1);
      expect(await other.get(notes, 'a')).toBe(1);
      await Promise.all([store.backend.close(), other.backend.close()]);
      expect(await (await openAnother()).get(notes, 'a')).toBe(1);
    });

    it('finishes the commits in flight when it closes, and takes no more', async () => {
      await Promise.all([store.put(notes, 'a', 1), backend.close()]);
      await expect(store.get(notes, 'a')).rejects.toMatchObject({ code: 'store_unavailable' });
      await expect(store.put(notes, 'a', 2)).rejects.toMatchObject({ code: 'store_unavailable' });
      expect(await (await openAnother()).get(notes, 'a')).toBe(1);
    });

    it('answers a ping without adding a row', async () => {
      await backend.ping();
      expect(await rowsOf(store)).toEqual([]);
    });

    describe('expiry', () => {
      it('ends a row at its very millisecond, for every kind of read', async () => {
        await store.put(people, 'a', 1, now + MINUTE);
        now += MINUTE - 1;
        expect(await backend.range(people, { limit: 1 })).toEqual([{ key: 'a', value: '1', expiresAt: now + 1 }]);
        expect(await store.insert(people, 'a', 2)).toBe(false);
        now += 1;
        expect(await store.get(people, 'a')).toBeUndefined();
        expect(await store.all(people)).toEqual([]);
        expect(await rowsOf(store)).toEqual([]);
        expect(await backend.commit([], [{ table: people, key: 'a', value: '1' }])).toBe(false);
        expect(await store.insert(people, 'a', 2)).toBe(true);
      });

      it('takes an expiry in the past, or with a fraction, and refuses one that is no number', async () => {
        await store.put(people, 'past', 1);
        await store.put(people, 'past', 1, 0);
        await store.put(people, 'fraction', 1, now + 1000.5);
        await expect(store.put(people, 'broken', 1, Number.NaN)).rejects.toThrow('NaN');
        expect(await keysIn({ limit: 9 })).toEqual(['fraction']);
      });

      it('sweeps expired rows and no others', async () => {
        const start = now;
        await fill(people, [...times(1200, String), 'kept', 'renewed'], now + MINUTE);
        await fill(people, ['kept']);
        await fill(people, ['renewed'], now + 2 * HOUR);
        now += HOUR;
        await backend.sweep();
        now = start;
        expect(await keysIn({ limit: 9 })).toEqual(['kept', 'renewed']);
      });
    });

    describe('ranges', () => {
      it('agree with a sorted list for any prefix, start and direction', async () => {
        const text = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '\uffff', '🦊'), maxLength: 3 });
        const keys = [...new Set(fc.sample(text, { seed: 1, numRuns: 200 }))].sort(byBytes);
        await fill(people, keys);
        await fill(table('people2', { ordered: true }), ['a']);
        const ranges = fc.record(
          { prefix: text, after: text, reverse: fc.boolean(), limit: fc.integer({ min: 1, max: 120 }) },
          { requiredKeys: ['limit'] },
        );
        const agrees = fc.asyncProperty(ranges, async (range) => {
          const { prefix = '', after, reverse, limit } = range;
          const expected = (reverse ? keys.toReversed() : keys)
            .filter((key) => key.startsWith(prefix))
            .filter((key) => after === undefined || byBytes(key, after) === (reverse ? -1 : 1));
          expect(await keysIn(range)).toEqual(expected.slice(0, limit));
        });
        await fc.assert(agrees, { seed: 1, numRuns: 300 });
      });

      it('fill a page past expired and deleted rows', async () => {
        await fill(people, ['a', 'b', 'y', 'z']);
        await fill(
          people,
          times(700, (index) => `m${index}`),
          now + MINUTE,
        );
        await store.delete(people, 'b');
        now += MINUTE;
        expect(await keysIn({ limit: 2 })).toEqual(['a', 'y']);
        expect(await keysIn({ limit: 3, reverse: true })).toEqual(['z', 'y', 'a']);
      });

      it('walk more than one page', async () => {
        const keys = times(1000, (index) => `a${index}`).sort();
        await fill(people, [...keys, 'b']);
        expect((await store.all(people, 'a')).map((entry) => entry.key)).toEqual(keys);
      });

      it('are refused on a table without order', async () => {
        await expect(store.all(notes)).rejects.toThrow('not ordered');
      });
    });

    describe('commits', () => {
      it('apply all of their writes or none, even when they arrive together', async () => {
        await store.put(notes, 'lock', 0);
        const attempt = (key, expected) =>
          backend.commit(
            [
              { table: people, key, value: '1' },
              { table: notes, key: 'lock', value: String(expected + 1) },
            ],
            [
              { table: people, key },
              { table: notes, key: 'lock', value: String(expected) },
            ],
          );
        expect(await Promise.all([attempt('a', 0), attempt('b', 0), attempt('c', 1)])).toEqual([true, false, true]);
        expect(await keysIn({ limit: 9 })).toEqual(['a', 'c']);
      });

      it('let one of twenty inserts win, across instances', async () => {
        const stores = [store, await openAnother()];
        const won = await Promise.all(times(20, (index) => stores[index % 2].insert(notes, 'code', index)));
        expect(won.filter(Boolean)).toHaveLength(1);
        expect(await store.get(notes, 'code')).toBe(won.indexOf(true));
      });
    });

    describe('transactions', () => {
      const increment = async (transaction) =>
        transaction.put(notes, 'count', ((await transaction.get(notes, 'count')) ?? 0) + 1);

      it('lose no update, across instances', async () => {
        const stores = [store, await openAnother()];
        await Promise.all(times(20, (index) => stores[index % 2].transact(increment)));
        expect(await store.get(notes, 'count')).toBe(20);
      });

      it('read their own writes, and leave nothing behind when they throw', async () => {
        await store.put(notes, 'old', 1);
        const failing = store.transact(async (transaction) => {
          transaction.put(notes, 'new', 2);
          transaction.delete(notes, 'old');
          throw new Error(`saw ${await transaction.get(notes, 'new')} and ${await transaction.get(notes, 'old')}`);
        });
        await expect(failing).rejects.toThrow('saw 2 and undefined');
        expect(await rowsOf(store)).toEqual([{ table: notes, key: 'old', value: '1' }]);
      });

      it('run again when a row that they only read has changed', async () => {
        const result = await store.transact(async (transaction) => {
          if (await transaction.get(notes, 'banned')) return 'refused';
          await store.put(notes, 'banned', true);
          transaction.put(notes, 'session', 1);
          return 'let in';
        });
        expect(result).toBe('refused');
        expect(await store.get(notes, 'session')).toBeUndefined();
      });
    });

    it('counts hits for each key in a fixed window', async () => {
      expect(await backend.hit('a', MINUTE)).toEqual({ count: 1, resetsInMs: MINUTE });
      now += 1000;
      expect(await backend.hit('a', MINUTE)).toEqual({ count: 2, resetsInMs: MINUTE - 1000 });
      expect(await backend.hit('b', MINUTE)).toEqual({ count: 1, resetsInMs: MINUTE });
      now += MINUTE - 1000;
      expect(await backend.hit('a', MINUTE)).toEqual({ count: 1, resetsInMs: MINUTE });
      expect(await rowsOf(store)).toEqual([]);
    });

    describe('snapshots', () => {
      it('show one moment while another instance changes, adds and deletes rows', async () => {
        const keys = times(3000, String);
        await fill(people, keys, now + HOUR);
        const before = await rowsOf(store);
        expect(before).toHaveLength(3000);
        const other = await openAnother();
        const seen = [];
        for await (const row of backend.snapshot()) {
          if (seen.push(row) % 1000 !== 1) continue;
          await other.transact(async (transaction) => {
            for (const key of keys.slice(0, 1000)) transaction.put(people, key, seen.length + 1);
            for (const key of keys.slice(1000, 2000)) transaction.delete(people, key);
            for (const key of keys.slice(2000)) transaction.put(people, `new ${key}`, 1);
          });
        }
        expect(seen.sort((a, b) => byBytes(a.key, b.key))).toEqual(before);
      });

      it('can be abandoned, and leave no trace in the next', async () => {
        await fill(notes, ['a', 'b']);
        for await (const _ of backend.snapshot()) break;
        await fill(notes, ['c']);
        expect(await rowsOf(store)).toHaveLength(3);
      });
    });
  });
}
