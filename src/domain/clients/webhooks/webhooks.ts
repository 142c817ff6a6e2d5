import { randomBytes } from 'node:crypto';
import { type Clock, SECOND } from '../../../lib/clock.ts';
import { SsoError } from '../../../lib/errors.ts';
import { Cipher } from '../../../platform/keys/cipher.ts';
import type { Vault } from '../../../platform/keys/vault.ts';
import { type Reader, type Store, table } from '../../../platform/store/store.ts';
import type { Client } from '../client.ts';
import type { Clients } from '../clients.ts';
import { type DeclaringSettings, readDeclaredWebhooks } from './declared.ts';
import { MAX_WEBHOOKS, newWebhookSecret, problemWithUrl, type Webhook, type WebhookOptions } from './webhook.ts';

/** An app, or nothing for the webhooks that are told of every account. */
type Owner = Client | undefined;

/** A row for each owner, so that an event reads one. The list is sealed: a secret must be kept whole to sign with. */
const WEBHOOKS = table<{ generation?: string; sealed: string }>('webhooks', { ordered: true });
const NO_CLIENT = '*';
const MAX_OLD_SECRETS = 4;

interface Dependencies {
  settings: DeclaringSettings;
  clock: Clock;
  store: Store;
  vault: Vault;
  clients: Clients;
}

/** The registered webhooks: those in the store, and the read-only ones in the settings. */
export class Webhooks {
  readonly declared: Webhook[];
  readonly #cipher: Cipher;

  constructor(private readonly deps: Dependencies) {
    this.declared = readDeclaredWebhooks(deps.settings);
    this.#cipher = new Cipher(deps.vault.mac('webhooks', 'key'));
  }

  async of(owner: Owner, reader: Reader = this.deps.store): Promise<Webhook[]> {
    const declared = this.declared.filter(({ clientId }) => clientId === owner?.id);
    return [...declared, ...(await this.#stored(reader, owner))];
  }

  async list(): Promise<Webhook[]> {
    const { store, clients } = this.deps;
    const all = [...this.declared];
    for (const { key } of await store.all(WEBHOOKS)) {
      const owner = key === NO_CLIENT ? undefined : await clients.find(key);
      if (owner || key === NO_CLIENT) all.push(...(await this.#stored(store, owner)));
    }
    return all;
  }

  async get(id: string): Promise<Webhook> {
    const webhook = (await this.list()).find((each) => each.id === id);
    if (!webhook) throw notFound(id);
    return webhook;
  }

  async add(owner: Owner, options: WebhookOptions): Promise<Webhook> {
    this.checkUrl(options.url);
    const added = this.#create(owner, options);
    await this.#changeAll(owner, (webhooks) => [...webhooks, added]);
    return added;
  }

  /** Replaces an app's list. A URL that stays keeps its id, and its secret unless one is given. */
  replace(owner: Owner, wanted: WebhookOptions[]): Promise<Webhook[]> {
    return this.#changeAll(owner, (webhooks) =>
      wanted.map((options) => {
        const kept = webhooks.find(({ url }) => url === options.url);
        return kept ? withOptions(kept, options) : this.#create(owner, options);
      }),
    );
  }

  /** `events: null` means all. */
  update(id: string, changes: { url?: string; events?: Webhook['events'] | null }): Promise<Webhook> {
    if (changes.url) this.checkUrl(changes.url);
    return this.#change(id, (webhook) => {
      const { url = webhook.url, events = webhook.events } = changes;
      return { ...webhook, url, events: events ?? undefined };
    });
  }

  rotateSecret(id: string, { keepOldSeconds }: { keepOldSeconds: number }): Promise<Webhook> {
    const now = this.deps.clock();
    const deadline = now + keepOldSeconds * SECOND;
    return this.#change(id, (webhook) => {
      const old = webhook.secrets
        .map(({ value, expiresAt = deadline }) => ({ value, expiresAt: Math.min(expiresAt, deadline) }))
        .filter(({ expiresAt }) => expiresAt > now);
      return { ...webhook, secrets: [{ value: newWebhookSecret() }, ...old.slice(0, MAX_OLD_SECRETS)] };
    });
  }

  async remove(id: string): Promise<void> {
    await this.#changeAll(await this.#ownerOf(id), (webhooks) => webhooks.filter((webhook) => webhook.id !== id));
  }

  checkUrl(url: string, field = 'url'): void {
    const problem = problemWithUrl(new URL(url), this.deps.settings.privateOrigins);
    if (problem) throw new SsoError('invalid_request', `${field}: ${problem}`);
  }

  #create(owner: Owner, { url, events, secret = newWebhookSecret() }: WebhookOptions): Webhook {
    if (owner?.source === 'unverified') throw new SsoError('conflict', 'An unverified app cannot have a webhook.');
    const id = `wh_${randomBytes(6).toString('hex')}`;
    const secrets = [{ value: secret }];
    return { id, url, events, clientId: owner?.id, source: 'admin', secrets, createdAt: this.deps.clock() };
  }

  /** An app that has been given the id of a removed one does not get its webhooks. */
  async #stored(reader: Reader, owner: Owner): Promise<Webhook[]> {
    const row = await reader.get(WEBHOOKS, owner?.id ?? NO_CLIENT);
    return row && row.generation === owner?.generation ? JSON.parse(this.#cipher.open(row.sealed) ?? '[]') : [];
  }

  async #ownerOf(id: string): Promise<Owner> {
    const { source, clientId } = await this.get(id);
    if (source === 'settings') {
      throw new SsoError('conflict', `The webhook ${id} is declared in the settings. Change it there, and restart.`);
    }
    return clientId ? this.deps.clients.get(clientId) : undefined;
  }

  async #change(id: string, change: (webhook: Webhook) => Webhook): Promise<Webhook> {
    const all = await this.#changeAll(await this.#ownerOf(id), (webhooks) =>
      webhooks.map((webhook) => (webhook.id === id ? change(webhook) : webhook)),
    );
    const changed = all.find((webhook) => webhook.id === id);
    if (!changed) throw notFound(id);
    return changed;
  }

  #changeAll(owner: Owner, change: (webhooks: Webhook[]) => Webhook[]): Promise<Webhook[]> {
    const key = owner?.id ?? NO_CLIENT;
    return this.deps.store.transact(async (transaction) => {
      const after = change(await this.#stored(transaction, owner));
      checkList(after);
      const row = { generation: owner?.generation, sealed: this.#cipher.seal(JSON.stringify(after)) };
      if (after.length > 0) transaction.put(WEBHOOKS, key, row);
      else transaction.delete(WEBHOOKS, key);
      return after;
    });
  }
}

function withOptions(webhook: Webhook, { events, secret }: WebhookOptions): Webhook {
  const isNew = secret !== undefined && secret !== webhook.secrets[0]?.value;
  return { ...webhook, events, secrets: isNew ? [{ value: secret }] : webhook.secrets };
}

function checkList(webhooks: Webhook[]): void {
  if (webhooks.length > MAX_WEBHOOKS) {
    throw new SsoError('conflict', `There are ${MAX_WEBHOOKS} such webhooks already. Remove one first.`);
  }
  if (new Set(webhooks.map(({ url }) => url)).size < webhooks.length) {
    throw new SsoError(
      'conflict',
      'url: A webhook with this URL is told of the same people. Change its events instead.',
    );
  }
}

const notFound = (id: string) => new SsoError('not_found', `There is no webhook ${id}.`);
