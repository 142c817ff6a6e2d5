import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { beforeEach, describe, expect, it } from 'vitest';
import { exportBackup } from '../../src/features/backup/export.ts';
import { encodeBackup } from '../../src/features/backup/format.ts';
import { importBackup } from '../../src/features/backup/import.ts';
import { HOUR } from '../../src/lib/clock.ts';
import { MasterKeySource } from '../../src/platform/keys/master-key.ts';
import { table } from '../../src/platform/store/store.ts';
import { IMPORT_MARK } from '../../src/platform/store/unfinished-import.ts';
import { openTestStore, rowsOf, temporaryFile } from '../support/store.ts';

const meta = table('meta');
const codes = table('codes');
const people = table('people', { ordered: true });

let now;
let source;
let target;
let targetFile;
let file;
const clock = () => now;

beforeEach(async () => {
  now = Date.UTC(2030, 0, 1);
  targetFile = temporaryFile('target.db');
  file = temporaryFile('backup.jsonl');
  source = await openTestStore({ clock });
  target = await openTestStore({ clock, sqliteFile: targetFile });
  await source.put(meta, 'keys', 'source keys');
  await source.put(people, 'zoë\n\u2028', { name: '商店 🦊' });
  await source.put(codes, 'code', 1, now + HOUR);
  await exportBackup(source, file, { clock });
});

async function exportManyMore() {
  await Promise.all(Array.from({ length: 1200 }, (_, index) => source.put(people, `${index}`, '商店'.repeat(50))));
  const progress = [];
  await exportBackup(source, file, { clock, overwrite: true, onProgress: ({ rows }) => progress.push(rows) });
  return progress;
}

describe('export', () => {
  it('writes a file for its owner alone, and replaces one only when told to', async () => {
    expect(statSync(file).mode & 0o777).toBe(0o600);
    await expect(exportBackup(source, file, { clock })).rejects.toMatchObject({ code: 'conflict' });
    const result = await exportBackup(source, file, { clock, overwrite: true });
    expect(result).toEqual({ rows: 3, bytes: statSync(file).size });
    await expect(exportBackup(source, dirname(file), { clock, overwrite: true })).rejects.toThrow('not a plain file');
  });

  it('leaves the earlier backup, and nothing else, when it fails', async () => {
    const before = readFileSync(file);
    const onProgress = () => {
      throw new Error('stopped');
    };
    await expect(exportBackup(source, file, { clock, overwrite: true, onProgress })).rejects.toThrow('stopped');
    expect(readFileSync(file)).toEqual(before);
    expect(readdirSync(dirname(file))).toEqual(['backup.jsonl']);
  });
});

describe('import', () => {
  it('restores every row with its order and expiry, and reports progress', async () => {
    expect(await exportManyMore()).toEqual([499, 999, 1203]);
    const progress = [];
    const result = await importBackup(target, file, { clock, onProgress: (step) => progress.push(step) });
    expect(result).toEqual({ rows: 1203, expired: 0 });
    expect(await rowsOf(target)).toEqual(await rowsOf(source));
    expect(progress.at(0)).toEqual({ step: 'checking', rows: 500 });
    expect(progress.at(-1)).toEqual({ step: 'restoring', rows: 1203, total: 1203 });
  });

  it('leaves out rows that have expired since', async () => {
    now += HOUR;
    expect(await importBackup(target, file, { clock })).toEqual({ rows: 2, expired: 1 });
    now -= HOUR;
    expect(await target.get(codes, 'code')).toBeUndefined();
  });

  it('reads a file that was given other line ends and a byte-order mark on the way', async () => {
    writeFileSync(file, `\ufeff${readFileSync(file, 'utf8').replaceAll('\n', '\r\n')}`);
    expect(await importBackup(target, file, { clock })).toMatchObject({ rows: 3 });
  });

  it('replaces what a first start left, without asking', async () => {
    await target.put(meta, 'keys', 'target keys');
    await target.put(meta, 'other', 1);
    await target.put(codes, 'link', 1, now + HOUR);
    await importBackup(target, file, { clock });
    expect(await rowsOf(target)).toEqual(await rowsOf(source));
  });

  it('replaces data only when told to, and never merges', async () => {
    await target.put(people, 'someone', 1);
    await expect(importBackup(target, file, { clock })).rejects.toMatchObject({ code: 'conflict' });
    expect(await rowsOf(target)).toHaveLength(1);
    await importBackup(target, file, { clock, replace: true });
    expect(await rowsOf(target)).toEqual(await rowsOf(source));
  });

  it('changes nothing when the file is cut, altered or added to', async () => {
    await target.put(people, 'someone', 1);
    const before = await rowsOf(target);
    const good = readFileSync(file);
    const lines = good.toString().split('\n');
    const position = fc.nat(good.length - 2);
    const damage = fc.oneof(
      position.map((at) => good.subarray(0, at)),
      position.map((at) => good.map((byte, index) => (index === at ? byte ^ 1 : byte))),
      fc.nat(4).map((at) => lines.toSpliced(at, 1).join('\n')),
      fc.nat(4).map((at) => lines.toSpliced(at, 0, lines[at]).join('\n')),
      fc.uint8Array(),
    );
    const refuses = fc.asyncProperty(damage, async (bytes) => {
      writeFileSync(file, bytes);
      await expect(importBackup(target, file, { clock, replace: true })).rejects.toMatchObject({
        code: 'invalid_file',
      });
    });
    await fc.assert(refuses, { seed: 1, numRuns: 300 });
    expect(await rowsOf(target)).toEqual(before);
  });

  it.each([
    ['a value that is not JSON', { table: people, key: 'a', value: '{' }],
    ['the mark of an import', { ...IMPORT_MARK, value: '1' }],
    ['a table with no name', { table: table(''), key: 'a', value: '1' }],
  ])('changes nothing when the checksum is right, but a row has %s', async (_, row) => {
    await target.put(people, 'someone', 1);
    await writeFile(file, encodeBackup([row], now));
    await expect(importBackup(target, file, { clock, replace: true })).rejects.toThrow('line 2 cannot be read');
    expect(await rowsOf(target)).toMatchObject([{ key: 'someone' }]);
  });

  it('does not empty a store for a backup that was made in the wrong home, and has no keys', async () => {
    await writeFile(file, encodeBackup([], now));
    const masterKey = new MasterKeySource({ home: dirname(file) });
    await expect(importBackup(source, file, { clock, masterKey, replace: true })).rejects.toThrow('holds no keys');
    expect(await rowsOf(source)).toHaveLength(3);
  });

  it('stops reading at a line that no row could fill', async () => {
    writeFileSync(file, '');
    truncateSync(file, 2 ** 30);
    await expect(importBackup(target, file, { clock })).rejects.toThrow('a line is longer');
  });

  it('changes nothing when the file is from a newer release, missing, or a folder', async () => {
    writeFileSync(file, readFileSync(file, 'utf8').replace('"version":1', '"version":2'));
    await expect(importBackup(target, file, { clock })).rejects.toMatchObject({ code: 'unsupported_data_version' });
    await expect(importBackup(target, `${file}.gone`, { clock })).rejects.toThrow('Cannot read');
    await expect(importBackup(target, dirname(file), { clock })).rejects.toThrow('not a plain file');
    expect(await rowsOf(target)).toEqual([]);
  });

  it('when interrupted, leaves a store that only another import can use', async () => {
    await exportManyMore();
    const onProgress = ({ step }) => {
      if (step === 'restoring') throw new Error('interrupted');
    };
    await expect(importBackup(target, file, { clock, onProgress })).rejects.toThrow('interrupted');

    for (const use of [
      () => openTestStore({ sqliteFile: targetFile }),
      () => target.ping(),
      () => target.put(codes, 'a', 1),
      () => target.insert(codes, 'a', 1),
      () => target.delete(codes, 'a'),
      () => target.transact(async (transaction) => transaction.put(codes, 'a', 1)),
      () => exportBackup(target, temporaryFile('half'), { clock }),
    ]) {
      await expect(use()).rejects.toThrow('has not finished');
    }

    await importBackup(await openTestStore({ clock, sqliteFile: targetFile, forImport: true }), file, { clock });
    expect(await rowsOf(await openTestStore({ clock, sqliteFile: targetFile }))).toEqual(await rowsOf(source));
  });

  it('stops when another import takes the store over', async () => {
    await exportManyMore();
    const onProgress = ({ step }) => {
      if (step === 'restoring') target.backend.commit([{ ...IMPORT_MARK, value: '"another"' }], []);
    };
    await expect(importBackup(target, file, { clock, onProgress })).rejects.toThrow('Another import');
    await expect(target.ping()).rejects.toThrow('has not finished');
  });
});
