import { isDeepStrictEqual } from 'node:util';
import { type Client, type ClientOptions, clientOptions } from '../../clients/client.ts';
import { PRESETS } from '../../clients/presets/index.ts';
import { parseInput } from '../../input.ts';
import {
  type App,
  type AppSetup,
  appChangesSchema,
  type ClaimsPreview,
  claimsQuery,
  newAppSchema,
  rotateSecretSchema,
} from './app-schemas.ts';
import { previewClaims } from './claims-preview.ts';
import type { OperationServices, RecordChange } from './context.ts';
import { isoTime } from './fields.ts';

export class AppOperations {
  constructor(
    private readonly services: OperationServices,
    private readonly record: RecordChange,
  ) {}

  async list(): Promise<App[]> {
    const apps = (await this.services.clients.list()).map((client) => this.#viewOf(client));
    return apps.sort((a, b) => a.name.localeCompare(b.name, 'en'));
  }

  async get(id: string): Promise<App> {
    return this.#viewOf(await this.services.clients.get(id));
  }

  /** The app with its settings to paste, which have a placeholder for the secret. */
  async setup(id: string): Promise<AppSetup> {
    return this.#setupOf(await this.services.clients.get(id));
  }

  /** Takes `claimsQuery`. */
  async previewClaims(id: string, query: unknown = {}): Promise<ClaimsPreview> {
    return previewClaims(this.services, await this.services.clients.get(id), parseInput(claimsQuery, query).person);
  }

  /** Takes `newAppSchema`. The secret is in this answer and never again. */
  async create(input: unknown): Promise<AppSetup> {
    const { id, secret: carried, ...options } = parseInput(newAppSchema, input);
    const { client, secret } = await this.services.clients.add({ options, id, secret: carried });
    const detail = [client.name, ...client.redirectUris].join(', ');
    await this.record('app-created', { clientId: client.id, detail });
    return this.#setupOf(client, secret);
  }

  /** Takes `appChangesSchema`. Also how an app is disabled and enabled. */
  async update(id: string, input: unknown): Promise<App> {
    const changes = parseInput(appChangesSchema, input);
    const before = await this.services.clients.get(id);
    const after = await this.services.clients.update(id, changes);
    const detail = differences(before, after);
    if (detail) await this.record('app-updated', { clientId: id, detail });
    return this.#viewOf(after);
  }

  /** Takes `rotateSecretSchema`. */
  async rotateSecret(id: string, input: unknown = {}): Promise<AppSetup> {
    const { client, secret } = await this.services.clients.rotateSecret(id, parseInput(rotateSecretSchema, input));
    const setup = this.#setupOf(client, secret);
    const until = setup.app.oldSecretExpiresAt;
    const detail = until ? `The old secret works until ${until}.` : 'The old secret stopped at once.';
    await this.record('app-secret-rotated', { clientId: id, detail });
    return setup;
  }

  /** The app's tokens die with it. */
  async remove(id: string): Promise<void> {
    const { name } = await this.services.clients.get(id);
    await this.services.clients.remove(id);
    await this.record('app-removed', { clientId: id, detail: name });
  }

  #setupOf(client: Client, secret?: string): AppSetup {
    const { issuer } = this.services.settings;
    const settings = PRESETS[client.preset].settings({ issuer, client, secret });
    return { app: this.#viewOf(client), issuer, secret, settings };
  }

  #viewOf({ id, secrets, generation, createdAt, ...rest }: Client): App {
    const lastExpiry = Math.max(...secrets.map(({ expiresAt = 0 }) => expiresAt));
    return {
      id,
      ...rest,
      hasSecret: secrets.length > 0,
      oldSecretExpiresAt: lastExpiry > this.services.clock() ? isoTime(lastExpiry) : undefined,
      createdAt: isoTime(createdAt),
    };
  }
}

/** A list is told by what it gained and lost, so that a long one cannot hide a change. */
function differences(before: ClientOptions, after: ClientOptions): string {
  const changed = clientOptions.keyof().options.filter((name) => !isDeepStrictEqual(before[name], after[name]));
  const told = changed.map((name) => {
    const [was, is]: unknown[] = [before[name], after[name]];
    if (!Array.isArray(was) || !Array.isArray(is)) return `${name}: ${JSON.stringify(is) ?? 'unset'}`;
    const gained = is.filter((item) => !was.includes(item)).map((item) => `+${item}`);
    const lost = was.filter((item) => !is.includes(item)).map((item) => `-${item}`);
    return `${name}: ${[...gained, ...lost].join(' ') || 'reordered'}`;
  });
  return told.sort((a, b) => a.length - b.length).join('; ');
}
