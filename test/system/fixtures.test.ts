import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, it } from 'vitest';
import { DUMPS, writeDumps } from '../fixtures/dumps.ts';
import { record } from '../fixtures/record.ts';
import { folderOf, RELEASES } from '../fixtures/releases.ts';
import { reopen } from '../fixtures/reopen.ts';
import { storeAt } from '../support/shared-stores.ts';

const scratch = mkdtempSync(join(tmpdir(), 'wallet-sso-'));
afterAll(() => rmSync(scratch, { recursive: true }));

function opensEachDump(folder) {
  it.each(Object.keys(DUMPS))('goes on working from %s', async (name) => {
    const { url } = await DUMPS[name].start(join(folder, name));
    await reopen(folder, { store: storeAt(url) });
  });
}

// 1.0.0 left no dumps. test/apps/upgrade.test.ts runs that release itself on Redis.
for (const release of RELEASES.filter((release) => release !== '1.0.0')) {
  describe(`the data of release ${release}`, () => opensEachDump(folderOf(release)));
}

describe('the data of this checkout', () => {
  const folder = join(scratch, 'fixtures');
  it('is recorded', async () => {
    await record(folder);
    await writeDumps(folder);
  });
  opensEachDump(folder);
});
