import { wrongSetting } from '../config/load.ts';
import type { Core } from '../core.ts';
import { messageOf, SsoError } from '../errors.ts';
import { randomToken } from '../secrets.ts';
import { type Reader, type Transaction, table } from '../store/store.ts';
import { checksumProblem, failsChecksum } from '../wallets/ethereum/address.ts';
import type { Wallet } from '../wallets/verifier.ts';

export interface Admin {
  /** The wallet's CAIP-10 id. That wallet alone is an admin, and none that is linked to it. */
  id: string;
  address: string;
  /** Those from the settings are read-only. */
  source: 'settings' | 'link' | 'admin';
  addedAt?: number;
  /** Console sessions and tokens carry this, so that they stay dead if the wallet is made an admin again. */
  generation: string;
}

export const ADMINS = table<Admin>('admins', { ordered: true });
/** One row that changes with each new admin, so that a transaction can rely on there being none. */
const LATEST = table<string>('latest-admin');

/** The wallets that may open the console. */
export class Admins {
  readonly #declared = new Map<string, Admin>();

  constructor(private readonly core: Core) {
    for (const [index, text] of core.settings.admins.entries()) {
      try {
        const { id, address } = core.wallets.parse(text);
        this.#declared.set(id, { id, address, source: 'settings', generation: 'settings' });
      } catch (error) {
        throw wrongSetting(core.settings, ['admins', index], messageOf(error));
      }
    }
  }

  async find(walletId: string, reader: Reader = this.core.store): Promise<Admin | undefined> {
    return this.#declared.get(walletId) ?? reader.get(ADMINS, walletId);
  }

  async list(): Promise<Admin[]> {
    const stored = (await this.core.store.all(ADMINS)).map(({ value }) => value);
    return [...this.#declared.values(), ...stored.filter(({ id }) => !this.#declared.has(id))];
  }

  /** Takes an address or a CAIP-10 id. */
  async add(address: string): Promise<Admin> {
    const wallet = this.core.wallets.parse(address);
    if (failsChecksum(address, wallet)) throw new SsoError('invalid_address', checksumProblem(address));
    return this.core.store.transact((transaction) => this.appoint(transaction, wallet, 'admin'));
  }

  /**
   * Ends the stored appointment even of a wallet that the settings list too, or it would outlast their entry.
   * `onRemoved` hears of that before the error says what is left to do.
   */
  async remove(address: string, onRemoved?: (admin: Admin) => Promise<void>): Promise<Admin> {
    const { id } = this.core.wallets.parse(address);
    const stored = await this.core.store.get(ADMINS, id);
    if (stored) {
      await this.core.store.delete(ADMINS, id);
      await onRemoved?.(stored);
    }
    if (this.#declared.has(id)) {
      const state = stored ? 'is no longer a stored admin, but is still' : 'is';
      throw new SsoError('conflict', `${id} ${state} listed in the setting admins. Remove it there, and restart.`);
    }
    if (!stored) throw new SsoError('not_found', `${id} is not an admin.`);
    return stored;
  }

  /** What is wrong with the setting `admins`, but does not stop a start. */
  async warnings(): Promise<string[]> {
    const { settings, wallets, store } = this.core;
    const warnings: string[] = [];
    for (const text of settings.admins) {
      const wallet = wallets.parse(text);
      if (failsChecksum(text, wallet)) warnings.push(`admins: ${checksumProblem(text)}`);
      if (await store.get(ADMINS, wallet.id)) {
        warnings.push(
          `admins: ${wallet.address} is also a stored admin, and would stay one if taken out of this setting. ` +
            `To leave it to the setting alone: wallet-sso admin remove ${wallet.id}`,
        );
      }
    }
    return warnings;
  }

  /** Names the present spell with no admin, if this is one. No later spell has the same name. */
  async vacancy(reader: Reader = this.core.store): Promise<string | undefined> {
    const latest = await reader.get(LATEST, 'admin');
    const isFilled = this.#declared.size > 0 || (await this.core.store.range(ADMINS, { limit: 1 })).length > 0;
    return isFilled ? undefined : (latest ?? 'first');
  }

  async appoint(transaction: Transaction, { id, address }: Wallet, source: Admin['source']): Promise<Admin> {
    const known = await this.find(id, transaction);
    if (known) return known;
    const admin = { id, address, source, addedAt: this.core.clock(), generation: randomToken(9) };
    transaction.put(ADMINS, id, admin);
    transaction.put(LATEST, 'admin', admin.generation);
    return admin;
  }
}
