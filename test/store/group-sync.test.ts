import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { GroupSync } from '../../src/platform/store/sqlite/group-sync.ts';
import { LogFile } from '../../src/platform/store/sqlite/log-file.ts';
import { table } from '../../src/platform/store/store.ts';
import { openTestStore, rowsOf, temporaryFile } from '../support/store.ts';

const notes = table('notes', { ordered: true });

async function isPending(promise) {
  const later = async () => {
    for (let turn = 0; turn < 20; turn++) await nextTurn();
    return true;
  };
  return Promise.race([Promise.resolve(promise).then(() => false), later()]);
}

describe('syncs', () => {
  it('run one at a time, and cover only what was written before they began', async () => {
    const ends = [];
    const unsynced = new GroupSync({ sync: () => new Promise((resolve) => ends.push(resolve)) });
    const write = (key) => {
      unsynced.add(notes, key);
      return unsynced.all();
    };
    const first = write('a');
    await nextTurn();
    const later = [write('b'), write('c')];
    await nextTurn();
    expect(ends).toHaveLength(1);
    ends[0]();
    await first;
    expect(await isPending(Promise.race(later))).toBe(true);
    ends[1]();
    await Promise.all(later);
    expect([ends.length, unsynced.all()]).toEqual([2, undefined]);
  });

  it('are not believed after one has failed, until the disk has recovered', async () => {
    const disk = { sync: vi.fn().mockRejectedValueOnce(new Error('EIO')), recover: vi.fn() };
    disk.recover.mockRejectedValueOnce(new Error('EIO'));
    const unsynced = new GroupSync(disk);
    unsynced.add(notes, 'a');
    await expect(unsynced.all()).rejects.toMatchObject({ code: 'store_unavailable' });
    await expect(unsynced.row(notes, 'a')).rejects.toMatchObject({ code: 'store_unavailable' });
    await unsynced.row(notes, 'a');
    expect([disk.sync.mock.calls.length, disk.recover.mock.calls.length]).toEqual([1, 2]);
  });
});

describe('a commit that is not on disk yet', () => {
  async function onStalledDisk() {
    const sqliteFile = temporaryFile('store.db');
    const [store, other] = [await openTestStore({ sqliteFile }), await openTestStore({ sqliteFile })];
    let resume;
    const stall = new Promise((resolve) => {
      resume = resolve;
    });
    const spy = vi.spyOn(LogFile.prototype, 'sync').mockReturnValue(stall);
    async function expectToWait(promise) {
      const waited = await isPending(promise);
      resume();
      spy.mockRestore();
      await promise;
      expect(waited).toBe(true);
    }
    return { store, other, expectToWait };
  }

  it.each([
    ['a read of its row', ({ store }) => store.get(notes, 'a')],
    ['a range', ({ store }) => store.all(notes)],
    ['an insert that loses to it', ({ store }) => store.insert(notes, 'a', 2, undefined, 'expendable')],
    ['a snapshot', ({ store }) => rowsOf(store)],
    ['a sync', ({ store }) => store.backend.sync()],
    ['a read in another process', ({ other }) => other.get(notes, 'a')],
    ['a range in another process', ({ other }) => other.all(notes)],
  ])('holds up %s', async (_, act) => {
    const stores = await onStalledDisk();
    await stores.store.put(notes, 'a', 1, undefined, 'deferred');
    await stores.expectToWait(act(stores));
  });

  it('holds up its own answer by default, but no read of another row or of an expendable one', async () => {
    const { store, expectToWait } = await onStalledDisk();
    const durable = store.put(notes, 'a', 1);
    await store.put(notes, 'b', 2, undefined, 'expendable');
    expect([await store.get(notes, 'b'), await store.get(notes, 'c')]).toEqual([2, undefined]);
    await expectToWait(durable);
  });
});
