import { type Clock, DAY, HOUR, MINUTE } from '../../../lib/clock.ts';
import { SsoError } from '../../../lib/errors.ts';
import { frozen } from '../../../lib/frozen.ts';
import { RecentMap } from '../../../lib/recent-map.ts';
import { randomToken } from '../../../lib/secrets.ts';
import { type Store, type Transaction, table } from '../../../platform/store/store.ts';
import { type Client, clientOptions } from '../client.ts';
import { isDocumentUrl, isRegisteredId } from './ids.ts';
import type { Metadata } from './metadata.ts';
import type { UnverifiedClientSettings } from './settings.ts';

/** How long an app is kept that has never had a token. */
const NEW_APP_LIFE = DAY;
const DOCUMENT_LIFE = 5 * MINUTE;
/** So that few requests for a token write. */
const USE_PRECISION = HOUR;

interface Row extends Metadata {
  generation: string;
  createdAt: number;
  /** When the metadata was last read. */
  readAt: number;
  usedAt?: number;
  disabled?: boolean;
}

const ROWS = table<Row>('unverified-clients', { ordered: true });
/** `new/<time>/<id>`, then `used/<id>`. It is cheap to count, and starts with the app to drop first. */
const QUEUE = table<string>('unverified-client-queue', { ordered: true });
/** A transaction cannot watch a range, so it watches this row, which each addition changes. */
const REVISION = table<string>('unverified-client-revision');

/**
 * Apps that no admin has seen. A row holds only their metadata, and their options come from the settings at each read,
 * so nothing that is stored can give one more rights. Rows expire, and the store sweeps them.
 */
export class UnverifiedClients {
  readonly #parsed = new RecentMap<{ text: string; client: Client }>(1000);

  constructor(
    private readonly store: Store,
    private readonly settings: UnverifiedClientSettings['unverifiedClients'],
    private readonly clock: Clock,
  ) {}

  /** Whether the id has the form of a kind that is turned on. */
  accepts(id: string): boolean {
    const { metadataDocuments, openRegistration } = this.settings;
    return (openRegistration && isRegisteredId(id)) || (metadataDocuments && isDocumentUrl(id));
  }

  async find(id: string): Promise<Client | undefined> {
    const text = this.accepts(id) ? await this.store.backend.get(ROWS, id) : undefined;
    if (text === undefined) return undefined;
    const known = this.#parsed.get(id);
    if (text === known?.text) return known.client;
    const client = this.#clientOf(id, JSON.parse(text));
    this.#parsed.set(id, { text, client });
    return client;
  }

  async list(): Promise<Client[]> {
    if (!this.settings.metadataDocuments && !this.settings.openRegistration) return [];
    const rows = await this.store.all(ROWS);
    return rows.filter(({ key }) => this.accepts(key)).map(({ key, value }) => this.#clientOf(key, value));
  }

  /** `inUse` are those that a new app cannot displace. */
  async count(): Promise<{ all: number; inUse: number }> {
    const queue = await this.store.all(QUEUE);
    return { all: queue.length, inUse: queue.filter(({ key }) => !isNew(key)).length };
  }

  async isDocumentDue(url: string): Promise<boolean> {
    const row = await this.store.get(ROWS, url);
    return !row || (!row.disabled && row.readAt + DOCUMENT_LIFE <= this.clock());
  }

  /** Adds an app, or replaces its metadata. */
  save(id: string, metadata: Metadata): Promise<Client> {
    return this.store.transact(async (transaction) => {
      const before = await transaction.get(ROWS, id);
      if (!before) await this.#makeRoom(transaction);
      const now = this.clock();
      const row = { generation: randomToken(9), createdAt: now, ...before, ...metadata, readAt: now };
      this.#write(transaction, id, before, row);
      return this.#clientOf(id, row);
    });
  }

  /** Keeps an app that is getting a token. Says whether that is its first. */
  noteUse(id: string): Promise<boolean> {
    return this.store.transact(async (transaction) => {
      const row = await transaction.get(ROWS, id);
      if (!row || (row.usedAt && row.usedAt + USE_PRECISION > this.clock())) return false;
      this.#write(transaction, id, row, { ...row, usedAt: this.clock() });
      return !row.usedAt;
    });
  }

  /** An admin may disable or enable one, and nothing else. */
  async update(id: string, { disabled, ...others }: Record<string, unknown>): Promise<Client> {
    if (typeof disabled !== 'boolean' || Object.keys(others).length > 0) throw notEditable(id);
    return this.store.transact(async (transaction) => {
      const before = await transaction.get(ROWS, id);
      if (!before) throw new SsoError('not_found', `There is no app with the id ${id}.`);
      const row = { ...before, disabled, usedAt: this.clock() };
      this.#write(transaction, id, before, row);
      return this.#clientOf(id, row);
    });
  }

  remove(id: string): Promise<void> {
    return this.store.transact((transaction) => this.#delete(transaction, id));
  }

  /** A flood displaces only apps that nobody has used, oldest first. */
  async #makeRoom(transaction: Transaction): Promise<void> {
    await transaction.get(REVISION, '');
    transaction.put(REVISION, '', randomToken(9), this.clock() + NEW_APP_LIFE);
    const queue = await this.store.all(QUEUE);
    const surplus = queue.slice(0, Math.max(0, queue.length + 1 - this.settings.max));
    for (const { value: id } of surplus) {
      if ((await transaction.get(ROWS, id))?.usedAt) throw noRoom();
      await this.#delete(transaction, id);
    }
  }

  async #delete(transaction: Transaction, id: string): Promise<void> {
    const row = await transaction.get(ROWS, id);
    if (row) transaction.delete(QUEUE, queueKey(id, row));
    transaction.delete(ROWS, id);
  }

  #write(transaction: Transaction, id: string, before: Row | undefined, row: Row): void {
    const expiresAt = this.#expiryOf(row);
    if (before) transaction.delete(QUEUE, queueKey(id, before));
    transaction.put(QUEUE, queueKey(id, row), id, expiresAt);
    transaction.put(ROWS, id, row, expiresAt);
  }

  /** A disabled app stays, or its document would bring it back. */
  #expiryOf({ disabled, usedAt, readAt }: Row): number | undefined {
    if (disabled) return undefined;
    return usedAt ? usedAt + USE_PRECISION + this.settings.unusedDays * DAY : readAt + NEW_APP_LIFE;
  }

  #clientOf(id: string, { name, redirectUris, takesRefreshTokens, generation, createdAt, disabled }: Row): Client {
    const { resources, allowedGroups } = this.settings;
    // The mark is part of the name, so that no page, message or list can show one without the other.
    const options = { name: `${name} (unverified)`, public: true, redirectUris, resources, allowedGroups, disabled };
    const fixed = { id, source: 'unverified' as const, secrets: [], generation, createdAt, takesRefreshTokens };
    return frozen({ ...clientOptions.parse(options), ...fixed });
  }
}

function queueKey(id: string, { usedAt, readAt }: Row): string {
  return usedAt ? `used/${id}` : `new/${readAt}/${id}`;
}

function isNew(queueKey: string): boolean {
  return queueKey.startsWith('new/');
}

function notEditable(id: string): SsoError {
  return new SsoError(
    'conflict',
    `The app ${id} is unverified, so it can only be disabled, enabled or removed. To give it more, register it with: wallet-sso clients add`,
  );
}

function noRoom(): SsoError {
  return new SsoError(
    'too_many_clients',
    'This provider has no room for another unverified app. Ask its admin to remove some, or to raise unverifiedClients.max.',
  );
}
