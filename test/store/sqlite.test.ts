import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { Connection } from '../../src/platform/store/sqlite/connection.ts';
import { HitCounter } from '../../src/platform/store/sqlite/hit-counter.ts';
import { Rows } from '../../src/platform/store/sqlite/rows.ts';
import { table } from '../../src/platform/store/store.ts';
import { openTestStore, temporaryFile } from '../support/store.ts';
import { describeStore } from './store-suite.ts';

const notes = table('notes');

describeStore('the store on SQLite', () => ({ sqliteFile: temporaryFile('store.db') }));

describe('the SQLite file', () => {
  it('is made, with its folder and side files, for its owner alone', async () => {
    const sqliteFile = temporaryFile('data/store.db');
    await openTestStore({ sqliteFile });
    const folder = dirname(sqliteFile);
    const modeOf = (name) => statSync(join(folder, name)).mode & 0o777;
    expect(['.', ...readdirSync(folder)].map(modeOf)).toEqual([0o700, 0o600, 0o600, 0o600]);
  });

  it('holds everything by itself once it is closed', async () => {
    const [sqliteFile, copy] = [temporaryFile('store.db'), temporaryFile('copy.db')];
    const store = await openTestStore({ sqliteFile });
    await store.put(notes, 'a', 1);
    await store.backend.close();
    copyFileSync(sqliteFile, copy);
    expect(await (await openTestStore({ sqliteFile: copy })).get(notes, 'a')).toBe(1);
  });

  it('is refused untouched when a newer release wrote it', async () => {
    const sqliteFile = temporaryFile('store.db');
    new Database(sqliteFile).exec('CREATE TABLE future (a); PRAGMA user_version = 1000');
    const before = readFileSync(sqliteFile);
    await expect(openTestStore({ sqliteFile })).rejects.toMatchObject({ code: 'unsupported_data_version' });
    expect(readFileSync(sqliteFile)).toEqual(before);
  });

  it.each([
    ['no database', (file) => writeFileSync(file, 'Not a database. '.repeat(100))],
    ['a folder', (file) => mkdirSync(file)],
  ])('is named in the error when it is %s', async (_, spoil) => {
    const sqliteFile = temporaryFile('store.db');
    spoil(sqliteFile);
    await expect(openTestStore({ sqliteFile })).rejects.toThrow(`Cannot open the database ${sqliteFile}`);
  });

  it('can be read while another connection holds the write lock, and written once it lets go', async () => {
    const sqliteFile = temporaryFile('store.db');
    const store = await openTestStore({ sqliteFile });
    const other = new Database(sqliteFile);
    other.exec('BEGIN IMMEDIATE');
    const writing = store.put(notes, 'a', 1);
    await sleep(100);
    expect(await store.get(notes, 'a')).toBeUndefined();
    other.exec('COMMIT');
    await writing;
    expect(await store.get(notes, 'a')).toBe(1);
  });

  it('takes commits that arrive together in one transaction', async () => {
    const sqliteFile = temporaryFile('store.db');
    const store = await openTestStore({ sqliteFile });
    const logSize = () => statSync(`${sqliteFile}-wal`).size;
    const start = logSize();
    await store.put(notes, 'alone', 1);
    const growth = logSize() - start;
    await Promise.all([...'abcdefgh'].map((key) => store.put(notes, key, 1)));
    expect(logSize() - start).toBe(2 * growth);
  });
});

describe('rows that SQLite has read before', () => {
  async function twoOnOneFile() {
    const sqliteFile = temporaryFile('store.db');
    return [await openTestStore({ sqliteFile }), await openTestStore({ sqliteFile }), sqliteFile];
  }

  it('are read anew once another connection has added, changed or deleted them', async () => {
    const [store, other] = await twoOnOneFile();
    for (const value of [1, 2, undefined]) {
      await store.get(notes, 'a');
      await (value ? other.put(notes, 'a', value) : other.delete(notes, 'a'));
      expect(await store.get(notes, 'a')).toBe(value);
    }
  });

  it('are read anew under the write lock, however lately they were checked', async () => {
    const [, , sqliteFile] = await twoOnOneFile();
    const rows = new Rows(new Connection(sqliteFile), Date.now);
    expect(rows.read(notes, 'a')).toBeUndefined();
    new Database(sqliteFile).exec("INSERT INTO entries VALUES ('notes', 'a', 0, NULL, '1')");
    expect(rows.transaction(() => rows.read(notes, 'a'))).toBe('1');
  });

  it('hold nothing of a transaction that failed', async () => {
    const [store, , sqliteFile] = await twoOnOneFile();
    new Database(sqliteFile).exec(`CREATE TRIGGER refuse BEFORE INSERT ON entries WHEN new.key = 'b'
      BEGIN SELECT raise(ABORT, 'refused'); END`);
    await expect(Promise.all([store.put(notes, 'a', 1), store.put(notes, 'b', 1)])).rejects.toThrow('refused');
    expect(await store.get(notes, 'a')).toBeUndefined();
  });

  it('follow a change to a value that is too long to remember', async () => {
    const [store] = await twoOnOneFile();
    await store.put(notes, 'a', 'short');
    await store.put(notes, 'a', 'long'.repeat(5000));
    expect(await store.get(notes, 'a')).toHaveLength(20_000);
  });

  it('are one row under every spelling that SQLite takes for the same key', async () => {
    const [store] = await twoOnOneFile();
    await store.put(notes, '\ud800', 1);
    await store.delete(notes, '\udfff');
    expect(await store.get(notes, '\ud800')).toBeUndefined();
  });
});

describe('a SQLite connection', () => {
  it('answers for its own parameters after a read that failed', () => {
    const connection = new Connection(temporaryFile('store.db'));
    expect(() => connection.first('SELECT json(?)', ['{'])).toThrow('malformed JSON');
    expect(connection.first('SELECT json(?)', ['1'])).toEqual(['1']);
  });
});

describe('the hit counter', () => {
  it('forgets quiet keys under a flood of new ones, but not a busy key', () => {
    const counter = new HitCounter();
    counter.hit('quiet', 1000, 0);
    for (let index = 0; index < 100_000; index++) {
      counter.hit(`flood ${index}`, 1000, 0);
      if (index % 1000 === 0) counter.hit('busy', 1000, 0);
    }
    expect(counter.hit('quiet', 1000, 0).count).toBe(1);
    expect(counter.hit('busy', 1000, 0).count).toBe(101);
  });
});
