import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { program } from './programs.ts';

const BLOCK = 4096;

/**
 * A disk for processes that are started with its `env`: it counts their syncs of a SQLite file, and slows each by
 * `delayMs`. One that `canFail` keeps a copy of what each sync covered, which is all that a power cut is sure to leave.
 */
export function standInDisk({ delayMs = 0, canFail = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'wallet-sso-disk-'));
  const path = (name) => join(folder, name);
  const read = (file) => (existsSync(file) ? readFileSync(file) : Buffer.alloc(0));
  const remove = (...files) => {
    for (const file of files) rmSync(file, { force: true, recursive: true });
  };
  // From the project's root, since the benchmark is bundled.
  execFileSync(program('cc'), ['-shared', '-fPIC', '-O2', '-o', path('disk.so'), 'test/support/disk.c']);

  return {
    env: {
      LD_PRELOAD: path('disk.so'),
      DISK_FOLDER: folder,
      DISK_DELAY_MS: String(delayMs),
      ...(canFail && { DISK_KEEPS_COPIES: '1' }),
    },

    /** The syncs since the last call. */
    takeSyncs() {
      const lines = read(path('syncs')).toString().split('\n').slice(0, -1);
      remove(path('syncs'));
      return lines.map((line) => ({ file: line.split(' ')[1], onEventLoop: line.startsWith('main') }));
    },

    /** Lets so many more syncs pass, of one file or of any. Answers once the next has been left hanging. */
    async cutPowerAfter(syncs, file?) {
      if (file) symlinkSync(basename(file), path('power-for'));
      writeFileSync(path('power'), Buffer.alloc(syncs));
      while (!existsSync(path('off'))) await sleep(10);
      // Time for an answer that does not wait for its sync to get out.
      await sleep(200);
    },

    /** Once the processes are gone. Leaves what was synced, and the share `lucky` of the other blocks, picked by `seed`. */
    restorePower(database, { lucky = 0, seed = 0 } = {}) {
      for (const file of [database, `${database}-wal`]) {
        const [synced, written] = [read(path(basename(file))), read(file)];
        const left = Buffer.concat([synced], lucky > 0 ? Math.max(synced.length, written.length) : synced.length);
        for (let at = 0; at < written.length; at += BLOCK) {
          if (hash('sha1', `${seed} ${at}`, 'buffer')[0] < lucky * 256) written.copy(left, at, at, at + BLOCK);
        }
        writeFileSync(file, left);
        writeFileSync(path(basename(file)), left);
      }
      remove(`${database}-shm`, path('power'), path('power-for'), path('off'));
    },

    /** While it is, each sync ends with an I/O error. */
    setFailing: (isFailing) => (isFailing ? writeFileSync(path('failing'), '') : remove(path('failing'))),
    remove: () => remove(folder),
  };
}
