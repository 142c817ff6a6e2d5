import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import Database from 'libsql';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { table } from '../../src/platform/store/store.ts';
import { standInDisk } from '../support/disk.ts';
import { program, startProgram } from '../support/programs.ts';
import { openTestStore, temporaryFile } from '../support/store.ts';

const run = promisify(execFile);
const acknowledged = (output) => [...output.matchAll(/^stored (\d+)\n/gm)].map((match) => Number(match[1]));

let folder;
let writer;

beforeAll(async () => {
  // From here the bundle finds libsql.
  const cache = join(import.meta.dirname, '../../node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  folder = mkdtempSync(join(cache, 'store-writer-'));
  writer = join(folder, 'writer.mjs');
  const entryPoints = [join(import.meta.dirname, '../support/store-writer.ts')];
  await build({ entryPoints, outfile: writer, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
});

afterAll(() => rmSync(folder, { recursive: true }));

async function expectWhole(sqliteFile, output) {
  const store = await openTestStore({ sqliteFile });
  const count = await store.get(table('counter'), 'count');
  const counts = acknowledged(output);
  expect(new Set(counts).size).toBe(counts.length);
  expect(count).toBeGreaterThanOrEqual(Math.max(...counts));
  expect(await store.all(table('rows', { ordered: true }))).toHaveLength(count);
}

describe('SQLite under real processes', () => {
  it('lets six start together on no file at all, and loses none of their updates', { repeats: 2 }, async () => {
    const sqliteFile = temporaryFile('data/store.db');
    const results = await Promise.all(
      Array.from({ length: 6 }, () => run(process.execPath, [writer, sqliteFile, '20'])),
    );
    const output = results.map(({ stdout }) => stdout).join('');
    expect(acknowledged(output)).toHaveLength(120);
    await expectWhole(sqliteFile, output);
  });

  it('keeps every acknowledged commit, and no part of another, through kill -9', async () => {
    const sqliteFile = temporaryFile('store.db');
    let output = '';
    for (let round = 0; round < 10; round++) {
      const running = await startProgram(process.execPath, [writer, sqliteFile, 'Infinity'], { ready: /stored/ });
      await running.stop('SIGKILL');
      output += running.output();
    }
    await expectWhole(sqliteFile, output);
  });

  it('fails commits and pings while its files cannot grow, and then recovers alone', async () => {
    const sqliteFile = temporaryFile('store.db');
    const command = ['--fsize=500000:unlimited', process.execPath, writer, sqliteFile, 'Infinity'];
    const running = await startProgram(program('prlimit'), command, { ready: /(not ready\n){3}/ });
    onTestFinished(() => running.stop());
    expect(running.output().match(/failed.*/g)).toEqual(['failed store_unavailable']);
    await run(program('prlimit'), ['--pid', String(running.pid), '--fsize=unlimited']);
    await vi.waitFor(() => expect(running.output()).toContain('not ready\nstored'), 20_000);
    await running.stop();
    await expectWhole(sqliteFile, running.output());
  });
});

describe('SQLite on a disk that fails', () => {
  function onDisk(options) {
    const [sqliteFile, disk] = [temporaryFile('store.db'), standInDisk(options)];
    onTestFinished(disk.remove);
    async function start(...args) {
      const running = await startProgram(process.execPath, [writer, sqliteFile, ...args], {
        ready: /stored/,
        env: disk.env,
      });
      onTestFinished(() => running.stop('SIGKILL'));
      return running;
    }
    return { sqliteFile, disk, start };
  }

  /** On a copy, so that the next round recovers from the cut by itself. */
  async function expectCopyWhole(sqliteFile, output) {
    const copy = temporaryFile('copy.db');
    for (const suffix of ['', '-wal']) copyFileSync(sqliteFile + suffix, copy + suffix);
    expect(new Database(copy).prepare('PRAGMA integrity_check').raw().get()).toEqual(['ok']);
    await expectWhole(copy, output);
  }

  it('shows another process no commit that a power cut then takes back', async () => {
    const { sqliteFile, disk, start } = onDisk({ canFail: true });
    for (let round = 0; round < 4; round++) {
      const processes = [await start('Infinity'), await start('watch')];
      await disk.cutPowerAfter(10 + round);
      for (const running of processes) await running.stop('SIGKILL');
      disk.restorePower(sqliteFile);
      for (const running of processes) await expectCopyWhole(sqliteFile, running.output());
    }
  });

  it.each([
    ['as the log is moved into the database', (disk, file) => disk.cutPowerAfter(0, file)],
    ['at the next checkpoint', (disk, file) => disk.cutPowerAfter(1, file)],
    // A row of a megabyte brings a checkpoint at every 16th commit, and a checkpoint has three syncs.
    ...[14, 15, 16, 17, 18, 19, 20].map((syncs) => [`after ${syncs} syncs`, (disk) => disk.cutPowerAfter(syncs)]),
  ])('stays whole through a power cut %s, whichever other blocks were written', async (name, cut) => {
    const { sqliteFile, disk, start } = onDisk({ canFail: true, delayMs: 20 });
    const running = await start('Infinity', '1000000');
    await cut(disk, sqliteFile);
    await running.stop('SIGKILL');
    disk.restorePower(sqliteFile, { lucky: 0.5, seed: name });
    await expectCopyWhole(sqliteFile, running.output());
  });

  it('keeps its log short, with no sync on the event loop', async () => {
    const { sqliteFile, disk, start } = onDisk();
    const running = await start('Infinity', '1000000');
    disk.takeSyncs();
    await vi.waitFor(() => expect(running.output()).toContain('stored 70\n'), 60_000);
    await running.stop('SIGKILL');
    const syncs = disk.takeSyncs();
    expect(syncs.map(({ file }) => file)).toContain('store.db');
    expect(syncs.filter(({ onEventLoop }) => onEventLoop)).toEqual([]);
    expect(statSync(`${sqliteFile}-wal`).size).toBeLessThan(20 * 2 ** 20);
  });

  it('acknowledges nothing while syncs fail, and then trusts the log no more', async () => {
    const { sqliteFile, disk, start } = onDisk({ canFail: true });
    const running = await start('Infinity');
    disk.setFailing(true);
    await vi.waitFor(() => expect(running.output()).toMatch(/failed store_unavailable\n(not ready\n){3}$/), 20_000);
    disk.takeSyncs();
    disk.setFailing(false);
    await vi.waitFor(() => expect(running.output()).toContain('not ready\nstored'), 20_000);
    expect(disk.takeSyncs().map(({ file }) => file)).toContain('store.db');
    await disk.cutPowerAfter(3);
    await running.stop('SIGKILL');
    disk.restorePower(sqliteFile);
    await expectCopyWhole(sqliteFile, running.output());
  });

  it('has the next process empty a log whose sync failed', async () => {
    const { sqliteFile, disk, start } = onDisk({ canFail: true });
    const first = await start('Infinity');
    disk.setFailing(true);
    await vi.waitFor(() => expect(first.output()).toContain('not ready\n'), 20_000);
    await first.stop('SIGKILL');
    disk.setFailing(false);
    disk.takeSyncs();
    const second = await start('watch');
    await second.stop('SIGKILL');
    expect(disk.takeSyncs().map(({ file }) => file)).toContain('store.db');
    disk.restorePower(sqliteFile);
    await expectCopyWhole(sqliteFile, second.output());
  });
});
