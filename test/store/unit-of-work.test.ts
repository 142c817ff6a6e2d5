import { beforeEach, expect, it, vi } from 'vitest';
import { table } from '../../src/platform/store/store.ts';
import { UnitOfWork } from '../../src/platform/store/unit-of-work.ts';
import { openTestStore } from '../support/store.ts';

const counts = table('counts');
const notes = table('notes');
const increment = (key) => async (transaction) =>
  transaction.put(counts, key, ((await transaction.get(counts, key)) ?? 0) + 1);

let store;
let unit;
beforeEach(async () => {
  store = await openTestStore();
  unit = new UnitOfWork(store);
});

it('reads a row once, and gives each reader a copy of its own', async () => {
  await store.put(notes, 'a', { text: 'one' });
  const get = vi.spyOn(store.backend, 'get');
  (await unit.get(notes, 'a')).text = 'changed';
  await unit.transact(async (transaction) => transaction.put(notes, 'b', await transaction.get(notes, 'a')));
  expect(await unit.get(notes, 'b')).toEqual({ text: 'one' });
  expect(get).toHaveBeenCalledOnce();
});

it('sees what it has written', async () => {
  await unit.get(counts, 'a');
  await unit.transact(increment('a'));
  expect(await unit.get(counts, 'a')).toBe(1);
});

it('writes nothing on the strength of a row that has changed since it was read', async () => {
  await unit.get(counts, 'a');
  await store.put(counts, 'a', 5);
  await unit.transact(increment('a'));
  expect([await store.get(counts, 'a'), await unit.get(counts, 'a')]).toEqual([6, 6]);
});

it('does not answer from such a row in a transaction that writes nothing', async () => {
  await unit.get(counts, 'a');
  await store.put(counts, 'a', 5);
  expect(await unit.transact((transaction) => transaction.get(counts, 'a'))).toBe(5);
});

it('finds out when a row that it took for new is not', async () => {
  await store.put(counts, 'a', 5);
  unit.assumeNew(counts, 'a');
  await unit.transact(increment('a'));
  expect(await store.get(counts, 'a')).toBe(6);
});

it('stores what is queued in one commit', async () => {
  const commit = vi.spyOn(store.backend, 'commit');
  for (const key of ['a', 'b', 'a']) unit.queue([counts], increment(key));
  await unit.get(notes, 'a');
  expect(commit).not.toHaveBeenCalled();
  await unit.commit();
  expect([await store.get(counts, 'a'), await store.get(counts, 'b'), commit.mock.calls.length]).toEqual([2, 1, 1]);
});

it('stores none of it if a part refuses', async () => {
  unit.queue([counts], increment('a'));
  unit.queue([counts], () => Promise.reject(new Error('refused')));
  await expect(unit.commit()).rejects.toThrow('refused');
  expect([await store.get(counts, 'a'), unit.hasQueued]).toEqual([undefined, false]);
});

it('stores nothing more once what was queued is lost', async () => {
  unit.queue([counts], () => Promise.reject(new Error('refused')));
  await expect(unit.commit()).rejects.toThrow('refused');
  await expect(unit.transact(increment('a'))).rejects.toThrow('refused');
  unit.queue([counts], increment('a'));
  await expect(unit.commit()).rejects.toThrow('refused');
  expect(await store.get(counts, 'a')).toBeUndefined();
});

it('stores what is queued before a read of its table, and before any other change', async () => {
  unit.queue([counts], increment('a'));
  expect(await unit.get(counts, 'a')).toBe(1);
  unit.queue([counts], increment('a'));
  expect(await unit.transact(() => store.get(counts, 'a'))).toBe(2);
});
