import { statSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Connection } from '../../src/platform/store/sqlite/connection.ts';
import { LogFile } from '../../src/platform/store/sqlite/log-file.ts';
import { prepareDatabase } from '../../src/platform/store/sqlite/schema.ts';
import { temporaryFile } from '../support/store.ts';

it('syncs the log once it has emptied it, so that a power cut brings no old frame back', async () => {
  const file = temporaryFile('store.db');
  const connection = new Connection(file);
  prepareDatabase(connection);
  const log = new LogFile(connection);
  onTestFinished(() => {
    log.close();
    connection.close();
  });
  const sizesAtSync = [];
  vi.spyOn(log, 'sync').mockImplementation(async () => void sizesAtSync.push(statSync(`${file}-wal`).size));
  expect(statSync(`${file}-wal`).size).toBeGreaterThan(0);
  await log.empty();
  expect(sizesAtSync).toEqual([0]);
});
