import { existsSync, linkSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Settings } from '../config/schema.ts';
import { readTextFile } from '../config/text-file.ts';
import { messageOf, SsoError } from '../errors.ts';
import { randomToken } from '../secrets.ts';

const MIN_LENGTH = 32;

/** Where the master key comes from: the settings, else a file in the home. */
export class MasterKeySource {
  readonly file: string;

  constructor(private readonly settings: Pick<Settings, 'home' | 'masterKey' | 'previousMasterKey'>) {
    this.file = join(settings.home, 'keys', 'master.key');
  }

  /** The key in force, then any that it replaces. Read anew each time, since a command may have changed it. */
  read(): { current?: string; previous: string[] } {
    const previous = [this.settings.previousMasterKey, readKey(`${this.file}.previous`)];
    return {
      current: this.settings.masterKey ?? readKey(this.file),
      previous: previous.filter((key) => key !== undefined),
    };
  }

  /** Makes the file, unless another process has just done so. */
  create(): void {
    const draft = this.#writeDraft();
    try {
      linkSync(draft, this.file);
    } catch (error) {
      if (!existsSync(this.file)) throw error;
    } finally {
      rmSync(draft);
    }
  }

  /** Puts a new key in the file. The old one waits beside it until `forgetPrevious`, so a crash loses nothing. */
  replace(): void {
    if (this.settings.masterKey) {
      throw new SsoError(
        'invalid_settings',
        'The master key comes from the setting masterKey. Move its value to previousMasterKey, give masterKey a new one, and restart.',
      );
    }
    const draft = this.#writeDraft();
    this.forgetPrevious();
    linkSync(this.file, `${this.file}.previous`);
    renameSync(draft, this.file);
  }

  forgetPrevious(): void {
    rmSync(`${this.file}.previous`, { force: true });
  }

  #writeDraft(): string {
    const draft = `${this.file}.${randomToken(6)}`;
    try {
      mkdirSync(dirname(draft), { recursive: true, mode: 0o700 });
      writeFileSync(draft, `${randomToken()}\n`, { mode: 0o600, flush: true });
      return draft;
    } catch (cause) {
      const advice = 'Make the folder writable, or set masterKey.';
      throw new SsoError('invalid_file', `Cannot write ${this.file} (${messageOf(cause)}). ${advice}`, { cause });
    }
  }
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
