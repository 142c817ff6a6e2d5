import { existsSync, linkSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, SsoError } from '../../lib/errors.ts';
import { randomToken } from '../../lib/secrets.ts';
import { readTextFile } from '../../lib/text-file.ts';
import { unquote } from '../config/quotes.ts';
import type { Settings } from '../config/schema.ts';

const MIN_LENGTH = 32;
const WRITER_WAIT_MS = 2000;

/** Where the master key comes from: the settings, else a file in the home. */
export class MasterKeySource {
  readonly file: string;

  constructor(
    private readonly settings: Pick<Settings, 'home' | 'masterKey' | 'previousMasterKey' | 'unfilledMasterKey'>,
  ) {
    this.file = join(settings.home, 'keys', 'master.key');
  }

  /**
   * The spellings of the key in force, then of any that it replaces. Read anew each time, since a command may have
   * changed it.
   */
  read(): { current: string[]; previous: string[] } {
    const { masterKey, previousMasterKey, unfilledMasterKey } = this.settings;
    return {
      current: spellingsOf(masterKey ?? readKey(this.file)),
      previous: [previousMasterKey, unfilledMasterKey, readKey(`${this.file}.previous`)].flatMap(spellingsOf),
    };
  }

  /** Makes the file if there is no key, unless another process does so first. */
  async ensure(): Promise<void> {
    if (this.settings.masterKey) return;
    if (!existsSync(this.file)) this.#withDraft(randomToken(), (draft) => publish(draft, this.file));
    // Without hard links, the file is empty for a moment while another process makes it.
    for (let waited = 0; waited < WRITER_WAIT_MS && statSync(this.file).size === 0; waited += 50) await sleep(50);
  }

  /** Puts a new key in the file. The old one waits beside it until `forgetPrevious`, so a crash loses nothing. */
  replace(): void {
    if (this.settings.masterKey) {
      throw new SsoError(
        'invalid_settings',
        'The master key comes from the setting masterKey. Move its value to previousMasterKey, give masterKey a new one, and restart.',
      );
    }
    this.#withDraft(randomToken(), (next) => {
      this.#withDraft(readTextFile(this.file).trim(), (copy) => renameSync(copy, `${this.file}.previous`));
      renameSync(next, this.file);
    });
  }

  forgetPrevious(): void {
    rmSync(`${this.file}.previous`, { force: true });
  }

  /** Writes a key whole under another name, for `use` to put in place. Whatever happens, no draft stays. */
  #withDraft(key: string, use: (draft: string) => void): void {
    const draft = `${this.file}.${randomToken(6)}`;
    try {
      mkdirSync(dirname(draft), { recursive: true, mode: 0o700 });
      writeFileSync(draft, `${key}\n`, { mode: 0o600, flush: true });
      use(draft);
    } catch (cause) {
      if (cause instanceof SsoError) throw cause;
      const advice = 'Make the folder writable, or set masterKey.';
      throw new SsoError('invalid_file', `Cannot write ${this.file} (${messageOf(cause)}). ${advice}`, { cause });
    } finally {
      if (existsSync(draft)) rmSync(draft);
    }
  }
}

/** Gives a draft the file's name, and never replaces a file that another process has made. */
function publish(draft: string, file: string): void {
  try {
    linkSync(draft, file);
  } catch {
    // The name is taken, or the volume has no hard links, as a cloud file share has none.
    if (!reserve(file)) return;
    try {
      renameSync(draft, file);
    } catch (error) {
      rmSync(file);
      throw error;
    }
  }
}

function reserve(file: string): boolean {
  try {
    writeFileSync(file, '', { flag: 'wx', mode: 0o600 });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  }
}

/** One platform leaves a variable's quotes on and the next takes them off, so it is one key with them or without. */
function spellingsOf(key: string | undefined): string[] {
  if (key === undefined) return [];
  const bare = unquote(key);
  return [...new Set([bare, key, `"${bare}"`, `'${bare}'`])];
}

function readKey(file: string): string | undefined {
  if (!existsSync(file)) return undefined;
  const key = readTextFile(file).trim();
  if (key.length >= MIN_LENGTH) return key;
  throw new SsoError(
    'wrong_master_key',
    `The master key in ${file} has fewer than ${MIN_LENGTH} characters. Restore it.`,
  );
}
