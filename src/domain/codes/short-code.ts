import { randomInt } from 'node:crypto';
import { SsoError } from '../../lib/errors.ts';
import { sameSecret } from '../../lib/secrets.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Key } from '../../platform/language/language.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import type { Table } from '../../platform/store/backend.ts';
import type { Store } from '../../platform/store/store.ts';

/** A code that a person types, as it is stored. */
export interface ShortCode {
  /** Keyed, because a plain hash of a few digits is undone at once. */
  mac: string;
  triesLeft: number;
  expiresAt: number;
}

interface Rules {
  digits: number;
  tries: number;
  life: number;
  /** What to do about a code that no longer works. */
  advice: Phrase;
}

/** Codes that expire and allow few tries, each kept in a row with what it unlocks. */
export class ShortCodes<Row extends { code?: ShortCode }> {
  constructor(
    private readonly deps: { store: Store; vault: Pick<Vault, 'mac'>; clock(): number },
    private readonly table: Table<Row>,
    private readonly rules: Rules,
  ) {}

  /** The digits to show, and what the caller stores in the row `key`. */
  make(key: string): { digits: string; code: ShortCode } {
    const { digits: length, tries, life } = this.rules;
    const digits = String(randomInt(10 ** length)).padStart(length, '0');
    return { digits, code: { mac: this.#mac(key, digits), triesLeft: tries, expiresAt: this.deps.clock() + life } };
  }

  isOpen(code: ShortCode | undefined): code is ShortCode {
    return code !== undefined && code.triesLeft > 0 && code.expiresAt > this.deps.clock();
  }

  /** If `typed` is the code, calls `use` with its row, once. If that meets an outage, the code works again. */
  async redeem<T>(key: string, typed: string, use: (row: Row) => Promise<T>): Promise<T> {
    const mac = this.#mac(key, this.#read(typed));
    // Right or wrong, a try is a write. So guesses that arrive together are judged one after another.
    const { row, code, isRight } = await this.deps.store.transact(async (transaction) => {
      const row = await transaction.get(this.table, key);
      const code = row?.code;
      if (!row || !this.isOpen(code)) throw this.#expired('code.invalid');
      const isRight = sameSecret(mac, code.mac);
      if (isRight || code.triesLeft === 1) transaction.delete(this.table, key);
      else
        transaction.put(this.table, key, { ...row, code: { ...code, triesLeft: code.triesLeft - 1 } }, code.expiresAt);
      return { row, code, isRight };
    });
    if (!isRight) throw this.#wrong(code.triesLeft - 1);
    try {
      return await use(row);
    } catch (error) {
      if (error instanceof SsoError && error.status === 503)
        await this.deps.store.insert(this.table, key, row, code.expiresAt);
      throw error;
    }
  }

  /** A slip of the finger that leaves no code at all costs no try. */
  #read(typed: string): string {
    const digits = digitsIn(typed);
    if (digits.length === this.rules.digits && /^\d+$/.test(digits)) return digits;
    throw new SsoError('invalid_request', phrase('code.length', { digits: this.rules.digits }));
  }

  #mac(key: string, digits: string): string {
    return this.deps.vault.mac(this.table.name, `${key} ${digits}`);
  }

  #wrong(triesLeft: number): SsoError {
    if (triesLeft === 0) return this.#expired('code.lastTry');
    return new SsoError('wrong_code', phrase('code.wrong', { tries: triesLeft }));
  }

  #expired(problem: Key): SsoError {
    return new SsoError('code_expired', phrase(problem, { advice: this.rules.advice }));
  }
}

/** Takes spaces, dashes, and the digits of full-width, Arabic and Persian keyboards. */
export function digitsIn(typed: string): string {
  return typed
    .normalize('NFKC')
    .replace(/[\s-]/g, '')
    .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => String(digit.charCodeAt(0) % 16));
}
