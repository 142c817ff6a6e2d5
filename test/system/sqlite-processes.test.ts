import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { table } from '../../src/platform/store/store.ts';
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
