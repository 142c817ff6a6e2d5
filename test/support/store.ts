import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openStore } from '../../src/platform/store/open.ts';

/** A path in a fresh folder, which goes when the test ends. */
export function temporaryFile(name) {
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, name);
}

/** A real store that closes when the test ends: a new SQLite one, unless the options say otherwise. */
export async function openTestStore(options = {}) {
  const store = await openStore({ sqliteFile: temporaryFile('store.db'), clock: Date.now, ...options });
  onTestFinished(() => store.backend.close());
  return store;
}

export async function rowsOf(store) {
  const rows = [];
  for await (const row of store.backend.snapshot()) rows.push(row);
  return rows.sort((a, b) => (`${a.table.name} ${a.key}` < `${b.table.name} ${b.key}` ? -1 : 1));
}
