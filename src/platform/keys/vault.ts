import { createHmac } from 'node:crypto';
import { SsoError } from '../../lib/errors.ts';
import { randomToken } from '../../lib/secrets.ts';
import { type Reader, type Store, type Transaction, table } from '../store/store.ts';
import { Cipher, deriveKey } from './cipher.ts';
import type { MasterKeySource } from './master-key.ts';

/** One row holds all that the master key seals, so that changing the key is one write. */
const META = table<string>('meta');
const ROW = 'vault';

interface Contents {
  /** Never changes: secrets' hashes and placeholder emails derive from it. */
  root: string;
  /** PKCS#8, by key id. */
  signingKeys: Record<string, string>;
}

interface Unsealed {
  contents: Contents;
  /** The spelling of the key in force that opened it. Unset if a previous key did. */
  currentKey?: string;
}

/** The service's own secrets, kept in the store under the master key. */
export class Vault {
  /** Seals short-lived rows that must hold a token. */
  readonly cipher: Cipher;
  readonly cookieKey: Buffer;
  readonly #macKey: Buffer;

  private constructor(
    private readonly store: Store,
    private readonly masterKey: MasterKeySource,
    root: string,
  ) {
    this.cipher = new Cipher(root);
    this.cookieKey = deriveKey(root, 'cookies');
    this.#macKey = deriveKey(root, 'mac');
  }

  /** Makes the vault on first start, and moves it to a new master key where the old one is still at hand. */
  static async open(store: Store, masterKey: MasterKeySource): Promise<Vault> {
    if (!(await store.get(META, ROW))) await masterKey.ensure();
    const { root } = await store.transact(async (transaction) => {
      const sealed = await transaction.get(META, ROW);
      const { contents, currentKey }: Unsealed = sealed
        ? unseal(sealed, masterKey)
        : { contents: { root: randomToken(), signingKeys: {} } };
      if (!currentKey) seal(transaction, contents, masterKey);
      return contents;
    });
    return new Vault(store, masterKey, root);
  }

  /** Whether the master key opens the vault among these rows. Writes nothing. */
  static async opens(rows: Reader, masterKey: MasterKeySource): Promise<boolean> {
    const sealed = await rows.get(META, ROW);
    const { current, previous } = masterKey.read();
    return !sealed || (current.length > 0 && [...current, ...previous].some((key) => new Cipher(key).open(sealed)));
  }

  /** A keyed hash that nobody can compute, or check guesses against, with the store alone. */
  mac(purpose: string, text: string): string {
    return createHmac('sha256', this.#macKey).update(`${purpose}\n${text}`).digest('hex');
  }

  async signingKeys(): Promise<Record<string, string>> {
    return unseal(await this.store.get(META, ROW), this.masterKey).contents.signingKeys;
  }

  async changeSigningKeys(transaction: Transaction, change: (keys: Record<string, string>) => Record<string, string>) {
    const { contents, currentKey } = unseal(await transaction.get(META, ROW), this.masterKey);
    seal(transaction, { ...contents, signingKeys: change(contents.signingKeys) }, this.masterKey, currentKey);
  }

  /** Writes a new key to the master key's file, and seals the vault under it. */
  async changeMasterKey(): Promise<void> {
    this.masterKey.replace();
    await Vault.open(this.store, this.masterKey);
    this.masterKey.forgetPrevious();
  }
}

/** Keeps the `spelling` that it was sealed under, which an instance of an older release may need. */
function seal(transaction: Transaction, contents: Contents, masterKey: MasterKeySource, spelling?: string): void {
  const key = spelling ?? masterKey.read().current[0];
  if (!key) throw wrongKey(masterKey);
  transaction.put(META, ROW, new Cipher(key).seal(JSON.stringify(contents)));
}

function unseal(sealed: string | undefined, masterKey: MasterKeySource): Unsealed {
  if (!sealed) throw new SsoError('store_unavailable', 'The store has lost its keys. Restore it from a backup.');
  const { current, previous } = masterKey.read();
  for (const key of current.length > 0 ? [...current, ...previous] : []) {
    const text = new Cipher(key).open(sealed);
    if (text) return { contents: JSON.parse(text), currentKey: current.includes(key) ? key : undefined };
  }
  throw wrongKey(masterKey);
}

function wrongKey(masterKey: MasterKeySource): SsoError {
  const problem =
    masterKey.read().current.length > 0 ? 'is not the one that this store was made with' : 'of this store is missing';
  return new SsoError(
    'wrong_master_key',
    `The master key ${problem}. Put the right one in ${masterKey.file} or the setting masterKey. Nothing was changed.`,
  );
}
