import * as z from 'zod';
import { type Clock, SECOND } from '../../lib/clock.ts';
import { messageOf, SsoError } from '../../lib/errors.ts';
import { frozen } from '../../lib/frozen.ts';
import { isRecord, parseInput } from '../../lib/input.ts';
import { RecentMap } from '../../lib/recent-map.ts';
import { digest, randomToken, sameSecret } from '../../lib/secrets.ts';
import { wrongSetting } from '../../platform/config/load.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { type Source, type Store, type Transaction, table } from '../../platform/store/store.ts';
import { type Client, type ClientOptions, clientId, clientOptions, clientSecret, withDefaults } from './client.ts';
import { type Declaration, FIRST_GENERATION, type Generations, readGenerations } from './declarations.ts';
import { addressesFor, appUrl } from './presets/addresses.ts';
import { checkOptionsAgree, needsSecret, usesSecret, withDefaultLogoutUris } from './rules.ts';
import type { ClientSettings, DeclaredClient } from './settings.ts';
import { UnverifiedClients } from './unverified/registry.ts';

const CLIENTS = table<Client>('clients', { ordered: true });
/** `<digest of the URI>/<client id>`, for clients that sign out without saying who they are. */
const BY_LOGOUT_URI = table<string>('client-logout-uris', { ordered: true });

const particulars = z.object({ id: clientId.optional(), secret: clientSecret.optional(), url: appUrl.optional() });

export interface NewClient {
  /** Any of `clientOptions`. */
  options: unknown;
  /** Where the app is served. Its preset works out the URIs that `options` lacks. */
  url?: string;
  /** To carry an app over from another provider. */
  id?: string;
  secret?: string;
  source?: 'admin' | 'registration';
}

/** Throws to refuse a change. It sees the app as it is when the change commits. */
type Precondition = (client: Client) => void;

/** The registered apps: those in the store, and the read-only ones in the settings. */
export class Clients {
  /** They are found, disabled and removed through this class, but `list` leaves them out. */
  readonly unverified: UnverifiedClients;
  readonly #declared = new Map<string, Client>();
  readonly #parsed = new RecentMap<{ text: string; client: Client }>(2000);
  #hasGenerations = false;

  constructor(
    private readonly store: Store,
    private readonly vault: Vault,
    private readonly settings: Settings & ClientSettings,
    private readonly clock: Clock,
  ) {
    this.unverified = new UnverifiedClients(store, settings.unverifiedClients, clock);
    for (const [index, declared] of settings.clients.entries()) {
      try {
        this.declare(declared);
      } catch (error) {
        throw wrongSetting(settings, ['clients', index], messageOf(error));
      }
    }
  }

  /** Adds an app that lives in this process alone. Its webhooks are left to `Webhooks`. */
  declare({ id, secret, webhooks, ...written }: DeclaredClient): void {
    if (this.#declared.has(id)) throw idTaken(id);
    const options = this.#checked(withDefaultLogoutUris(written));
    if (secret ? !usesSecret(options) : needsSecret(options)) {
      const problem = secret
        ? 'A public app, or one with its own keys, has no secret.'
        : 'Give a secret, or public: true.';
      throw new SsoError('invalid_request', problem);
    }
    const secrets = this.#hashes(secret);
    this.#declared.set(
      id,
      frozen({ ...structuredClone(options), id, source: 'settings', generation: FIRST_GENERATION, secrets }),
    );
  }

  /** The apps in the settings. */
  declarations(): Declaration[] {
    return this.settings.clients.map(({ id, secret, jwks, jwksUri, redirectUris }) => ({
      id,
      fingerprint: this.vault.mac('declared-client', JSON.stringify([secret, jwks, jwksUri, redirectUris])),
    }));
  }

  /** A server calls this. A command takes the generations as they are stored. */
  useGenerations(generations: Generations): void {
    for (const [id, client] of this.#declared) {
      const generation = generations.get(id) ?? FIRST_GENERATION;
      if (generation !== client.generation) this.#declared.set(id, frozen({ ...client, generation }));
    }
    this.#hasGenerations = true;
  }

  /** Gives the same object for as long as the app is unchanged, so it is frozen. */
  async find(id: string, source: Source = this.store): Promise<Client | undefined> {
    if (this.#declared.has(id)) return (await this.#declaredClients()).get(id);
    if (this.unverified.accepts(id)) return this.unverified.find(id);
    const known = this.#parsed.get(id);
    const text = known || clientId.safeParse(id).success ? await source.getText(CLIENTS, id) : undefined;
    if (text === undefined) return undefined;
    if (text === known?.text) return known.client;
    const client: Client = frozen(withDefaults(JSON.parse(text)));
    this.#parsed.set(id, { text, client });
    return client;
  }

  /** An app that people may sign in to now. */
  async findEnabled(id: string, source?: Source): Promise<Client | undefined> {
    const client = await this.find(id, source);
    return client?.disabled ? undefined : client;
  }

  async get(id: string): Promise<Client> {
    const client = await this.find(id);
    if (!client) throw notFound(id);
    return client;
  }

  /** The id of an app that has registered this place to return to after signing out. */
  async idWithLogoutUri(uri: string): Promise<string | undefined> {
    const declared = [...this.#declared.values()].find((client) => client.postLogoutRedirectUris.includes(uri));
    return declared?.id ?? (await this.store.range(BY_LOGOUT_URI, { prefix: `${digest(uri)}/`, limit: 1 }))[0]?.value;
  }

  async list(): Promise<Client[]> {
    const stored = (await this.store.all(CLIENTS)).map(({ value }) => withDefaults(value));
    return [...(await this.#declaredClients()).values(), ...stored.filter(({ id }) => !this.#declared.has(id))];
  }

  /** The secret is returned this once; only its hash is kept. */
  async add({ options: input, source = 'admin', ...given }: NewClient): Promise<{ client: Client; secret?: string }> {
    const { id = randomToken(12).replace(/[-_]/g, 'x'), secret: carried, url } = parseInput(particulars, given);
    const written = await withPreset(input, url);
    const options = this.#checked(withDefaultLogoutUris(written));
    if (carried && !usesSecret(options)) throw noSecret();
    const secret = carried ?? (needsSecret(options) ? newSecret() : undefined);
    const secrets = this.#hashes(secret);
    const client = { ...options, id, source, secrets, generation: randomToken(9), createdAt: this.clock() };
    await this.store.transact(async (transaction) => {
      if (this.#declared.has(id) || (await transaction.get(CLIENTS, id))) throw idTaken(id);
      write(transaction, id, undefined, client);
    });
    return { client, secret };
  }

  /** Changes the options that `changes` names. `null` puts one back to its default. */
  update(id: string, changes: Record<string, unknown>, check?: Precondition): Promise<Client> {
    if (this.unverified.accepts(id)) return this.unverified.update(id, withoutUndefined(changes));
    return this.#change(id, (client) => {
      check?.(client);
      const { id, source, secrets, generation, createdAt, ...before } = client;
      const merged = Object.entries({ ...before, ...withoutUndefined(changes) }).filter(([, value]) => value !== null);
      const options = this.#checked(parseInput(clientOptions, Object.fromEntries(merged)));
      if (options.public !== client.public) {
        throw new SsoError('invalid_request', 'public: An app cannot gain or lose its secret. Register a new app.');
      }
      return { ...options, id, source, secrets: usesSecret(options) ? secrets : [], generation, createdAt };
    });
  }

  async rotateSecret(id: string, { keepOldSeconds = 0 } = {}): Promise<{ client: Client; secret: string }> {
    if (this.unverified.accepts(id)) throw noSecret();
    const secret = newSecret();
    const deadline = this.clock() + keepOldSeconds * SECOND;
    const client = await this.#change(id, (client) => {
      if (!usesSecret(client)) throw noSecret();
      const old = client.secrets
        .map(({ hash, expiresAt = deadline }) => ({ hash, expiresAt: Math.min(expiresAt, deadline) }))
        .filter(({ expiresAt }) => expiresAt > this.clock());
      return { ...client, secrets: [...this.#hashes(secret), ...old] };
    });
    return { client, secret };
  }

  async remove(id: string, check?: Precondition): Promise<void> {
    if (this.unverified.accepts(id)) return this.unverified.remove(id);
    await this.#change(id, (client) => void check?.(client));
  }

  acceptsSecret(client: Client, secret: string): boolean {
    const given = this.vault.mac('client-secret', secret);
    return client.secrets.some(({ hash, expiresAt = Infinity }) => expiresAt > this.clock() && sameSecret(hash, given));
  }

  async #declaredClients(): Promise<Map<string, Client>> {
    if (!this.#hasGenerations) this.useGenerations(await readGenerations(this.store));
    return this.#declared;
  }

  async #change<T extends Client | undefined>(id: string, change: (client: Client) => T): Promise<T> {
    if ((await this.get(id)).source === 'settings') {
      throw new SsoError('conflict', `The app ${id} is declared in the settings. Change it there, and restart.`);
    }
    return this.store.transact(async (transaction) => {
      const before = await transaction.get(CLIENTS, id);
      if (!before) throw notFound(id);
      const after = change(withDefaults(before));
      write(transaction, id, before, after);
      return after;
    });
  }

  #checked(options: ClientOptions): ClientOptions {
    checkOptionsAgree(options, this.settings);
    return options;
  }

  #hashes(secret: string | undefined): Client['secrets'] {
    return secret ? [{ hash: this.vault.mac('client-secret', secret) }] : [];
  }
}

async function withPreset(input: unknown, url?: string): Promise<ClientOptions> {
  const given = { ...(url && { name: new URL(url).hostname }), ...withoutUndefined(input) };
  // Imported here, so that a server starts without the presets' texts.
  const { PRESETS } = await import('./presets/index.ts');
  const preset = PRESETS[parseInput(clientOptions.pick({ preset: true }).loose(), given).preset];
  return parseInput(clientOptions, { ...preset.options, ...(url && addressesFor(preset, url)), ...given });
}

function write(transaction: Transaction, id: string, before?: Client, after?: Client): void {
  for (const uri of before?.postLogoutRedirectUris ?? []) transaction.delete(BY_LOGOUT_URI, `${digest(uri)}/${id}`);
  for (const uri of after?.postLogoutRedirectUris ?? []) transaction.put(BY_LOGOUT_URI, `${digest(uri)}/${id}`, id);
  if (after) transaction.put(CLIENTS, id, after);
  else transaction.delete(CLIENTS, id);
}

/** Never starts with a dash, which a command line would take for a flag. */
function newSecret(): string {
  return randomToken().replace(/^-/, 'x');
}

function withoutUndefined(input: unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(isRecord(input) ? input : {}).filter(([, value]) => value !== undefined));
}

const notFound = (id: string) => new SsoError('not_found', `There is no app with the id ${id}.`);
const idTaken = (id: string) => new SsoError('conflict', `There is already an app with the id ${id}. Choose another.`);
const noSecret = () => new SsoError('invalid_request', 'A public app, or one with its own keys, has no secret.');
