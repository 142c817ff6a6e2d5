import { randomInt } from 'node:crypto';
import { type Clock, HOUR } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { sameSecret } from '../../lib/secrets.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Store, table } from '../../platform/store/store.ts';
import { digitsIn } from './short-code.ts';

export const SPARE_CODE_LIFE = 6 * HOUR;
/** Where the dots of an address are known to mean nothing. Elsewhere `a.b@` may be another person than `ab@`. */
const IGNORES_DOTS = /@(gmail\.com|googlemail\.com|proton\.me|protonmail\.com|pm\.me)$/;

/** A keyed hash of the mailbox, to a keyed hash of its code. */
const SPARES = table<{ mac: string; expiresAt: number }>('email-spare-codes');

/**
 * The way in for someone whose inbox's allowance strangers have used up. A spare code belongs to the mailbox and not to
 * the account that asked, so its reader needs no mail of their own. Its 20 digits are too many to guess, so it has no
 * tries that a stranger could use up.
 */
export class SpareCodes {
  constructor(private readonly deps: { store: Store; vault: Pick<Vault, 'mac'>; clock: Clock }) {}

  /** One inbox has endless `+tags`, and a code for each would be endless mail. */
  static covers(address: string): boolean {
    return !address.includes('+');
  }

  /** The digits, if what was typed has the form of a spare code. */
  static read(typed: string): string | undefined {
    return /^\d{20}$/.exec(digitsIn(typed))?.[0];
  }

  /** Makes a code and has it sent, unless the mailbox has one that still works. Says whether it did. */
  async issue(address: string, send: (code: string) => Promise<void>): Promise<boolean> {
    const { store, clock } = this.deps;
    const groups = Array.from({ length: 5 }, () => String(randomInt(10_000)).padStart(4, '0'));
    const key = this.#key(address);
    const row = { mac: this.#mac(key, groups.join('')), expiresAt: clock() + SPARE_CODE_LIFE };
    if (!(await store.insert(SPARES, key, row, row.expiresAt))) return false;
    try {
      await send(groups.join(' '));
      return true;
    } catch (error) {
      await store.delete(SPARES, key);
      throw error;
    }
  }

  /** If these are the digits of the address's code, calls `use`, once. If that meets an outage, the code works again. */
  async redeem<T>(address: string, digits: string, use: () => Promise<T>): Promise<T> {
    const { store } = this.deps;
    const key = this.#key(address);
    const spent = await store.transact(async (transaction) => {
      const row = await transaction.get(SPARES, key);
      if (!row || !sameSecret(row.mac, this.#mac(key, digits))) {
        throw new SsoError('wrong_code', phrase('code.wrongSpare'));
      }
      transaction.delete(SPARES, key);
      return row;
    });
    try {
      return await use();
    } catch (error) {
      if (error instanceof SsoError && error.status === 503) await store.insert(SPARES, key, spent, spent.expiresAt);
      throw error;
    }
  }

  #key(address: string): string {
    const mailbox = IGNORES_DOTS.test(address) ? address.replace(/\.(?=.*@)/g, '') : address;
    return this.deps.vault.mac(SPARES.name, mailbox);
  }

  #mac(key: string, digits: string): string {
    return this.deps.vault.mac(SPARES.name, `${key} ${digits}`);
  }
}
