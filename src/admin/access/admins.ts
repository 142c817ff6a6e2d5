import { type Declaration, FIRST_GENERATION, readGenerations } from '../../domain/clients/declarations.ts';
import { checksumProblem, failsChecksum } from '../../domain/wallets/ethereum/address.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { messageOf, SsoError } from '../../lib/errors.ts';
import { randomToken } from '../../lib/secrets.ts';
import { wrongSetting } from '../../platform/config/load.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Store } from '../../platform/store/store.ts';
import { type Reader, type Transaction, table } from '../../platform/store/store.ts';

export interface Admin {
  /** The wallet's CAIP-10 id. That wallet alone is an admin, and none that is linked to it. */
  id: string;
  address: string;
  /** Those from the settings are read-only. */
  source: 'settings' | 'link' | 'admin';
  addedAt?: number;
  /** The demo's page said that it signed with its throwaway key. */
  throwaway?: boolean;
  /** Console sessions and tokens carry this, so that they stay dead if the wallet is made an admin again. */
  generation: string;
}

export const ADMINS = table<Admin>('admins', { ordered: true });
/** One row that changes with each new admin, so that a transaction can rely on there being none. */
const LATEST = table<string>('latest-admin');

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  wallets: Wallets;
}

/** The wallets that may open the console. */
export class Admins {
  readonly #declared = new Map<string, Omit<Admin, 'generation'>>();

  constructor(private readonly deps: Dependencies) {
    for (const [index, text] of deps.settings.admins.entries()) {
      try {
        const { id, address } = deps.wallets.parse(text);
        this.#declared.set(id, { id, address, source: 'settings' });
      } catch (error) {
        throw wrongSetting(deps.settings, ['admins', index], messageOf(error));
      }
    }
  }

  async find(walletId: string, reader: Reader = this.deps.store): Promise<Admin | undefined> {
    const declared = this.#declared.get(walletId);
    if (!declared) return reader.get(ADMINS, walletId);
    return { ...declared, generation: await this.#declaredGeneration(walletId) };
  }

  /** Whether what a wallet made under this generation can still work, now or once the settings list it again. */
  async mayHaveGeneration(walletId: string, generation: string): Promise<boolean> {
    const stored = await this.deps.store.get(ADMINS, walletId);
    return generation === stored?.generation || generation === (await this.#declaredGeneration(walletId));
  }

  /** Those in the settings. */
  declarations(): Declaration[] {
    return [...this.#declared.keys()].map((id) => ({ id, fingerprint: id }));
  }

  async list(): Promise<Admin[]> {
    const stored = (await this.deps.store.all(ADMINS)).map(({ value }) => value);
    const declared = [...this.#declared.values()].map(async (admin) => ({
      ...admin,
      generation: await this.#declaredGeneration(admin.id),
    }));
    return [...(await Promise.all(declared)), ...stored.filter(({ id }) => !this.#declared.has(id))];
  }

  /** Takes an address or a CAIP-10 id. */
  async add(address: string): Promise<Admin> {
    const wallet = this.deps.wallets.parse(address);
    if (failsChecksum(address, wallet)) throw new SsoError('invalid_address', checksumProblem(address));
    return this.deps.store.transact((transaction) => this.appoint(transaction, wallet, 'admin'));
  }

  /**
   * Ends the stored appointment even of a wallet that the settings list too, or it would outlast their entry.
   * `onRemoved` hears of that before the error says what is left to do.
   */
  async remove(address: string, onRemoved?: (admin: Admin) => Promise<void>): Promise<Admin> {
    const { id } = this.deps.wallets.parse(address);
    const stored = await this.deps.store.get(ADMINS, id);
    if (stored) {
      await this.deps.store.delete(ADMINS, id);
      await onRemoved?.(stored);
    }
    if (this.#declared.has(id)) {
      const state = stored ? 'is no longer a stored admin, but is still' : 'is';
      throw new SsoError('conflict', `${id} ${state} listed in the setting admins. Remove it there, and restart.`);
    }
    if (!stored) throw new SsoError('not_found', `${id} is not an admin.`);
    return stored;
  }

  /** For a start without the demo. Such a key lies in a browser's storage, open to whatever runs at that origin next. */
  async removeThrowaways(): Promise<Admin[]> {
    const { store } = this.deps;
    const throwaways = (await store.all(ADMINS)).map(({ value }) => value).filter(({ throwaway }) => throwaway);
    for (const { id } of throwaways) await store.delete(ADMINS, id);
    return throwaways;
  }

  /** What is wrong with the setting `admins`, but does not stop a start. */
  async warnings(): Promise<string[]> {
    const { settings, wallets, store } = this.deps;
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
  async vacancy(reader: Reader = this.deps.store): Promise<string | undefined> {
    const latest = await reader.get(LATEST, 'admin');
    const isFilled = this.#declared.size > 0 || (await this.deps.store.range(ADMINS, { limit: 1 })).length > 0;
    return isFilled ? undefined : (latest ?? 'first');
  }

  async appoint(
    transaction: Transaction,
    { id, address }: Wallet,
    source: Admin['source'],
    throwaway?: boolean,
  ): Promise<Admin> {
    const known = await this.find(id, transaction);
    if (known) return known;
    const admin = { id, address, source, throwaway, addedAt: this.deps.clock(), generation: randomToken(9) };
    transaction.put(ADMINS, id, admin);
    transaction.put(LATEST, 'admin', admin.generation);
    return admin;
  }

  async #declaredGeneration(walletId: string): Promise<string> {
    return (await readGenerations(this.deps.store, 'admins')).get(walletId) ?? FIRST_GENERATION;
  }
}
