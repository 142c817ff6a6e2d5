import { isDeepStrictEqual } from 'node:util';
import { viewOfEntry } from '../../admin/operations/audit-entries.ts';
import type { Caller } from '../../admin/operations/caller.ts';
import { isoTime } from '../../admin/operations/fields.ts';
import type { Access } from '../../domain/accounts/access.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { Usernames } from '../../domain/accounts/usernames/usernames.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { type Client, type ClientOptions, clientOptions } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { PRESETS } from '../../domain/clients/presets/index.ts';
import { directUrlOf } from '../../domain/clients/presets/proxy.ts';
import { redirectUrisOf } from '../../domain/clients/rules.ts';
import type { WebhookOptions } from '../../domain/clients/webhooks/webhook.ts';
import type { Webhooks } from '../../domain/clients/webhooks/webhooks.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Store } from '../../platform/store/store.ts';
import { asSwitch, noteSwitch, signOutEarlierUsers, switchWarning } from './anonymity.ts';
import { previewClaims } from './claims-preview.ts';
import { fixFor } from './refusal-fixes.ts';
import {
  type ClaimsPreview,
  type ClientSetup,
  type ClientView,
  claimsQuery,
  clientChangesSchema,
  newClientSchema,
  type Refusal,
  rotateSecretSchema,
} from './schemas.ts';
import { checkWebhooks, setWebhooks, webhooksOf } from './webhook-option.ts';

const RECENT_REFUSALS = 10;

export interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  vault: Vault;
  access: Access;
  accounts: Accounts;
  audit: AuditLog;
  clients: Clients;
  consents: Consents;
  emails: Emails;
  signOut: SignOut;
  usernames: Usernames;
  wallets: Wallets;
  webhooks: Webhooks;
}

export class ClientOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  /** Unverified apps come last. */
  async list(): Promise<ClientView[]> {
    const { clients } = this.deps;
    const byName = (a: Client, b: Client) => a.name.localeCompare(b.name, 'en');
    const lists = await Promise.all([clients.list(), clients.unverified.list()]);
    return Promise.all(lists.flatMap((list) => list.sort(byName)).map((client) => this.#viewOf(client)));
  }

  async get(id: string): Promise<ClientView> {
    return this.#viewOf(await this.deps.clients.get(id));
  }

  /** The app with its settings to paste, which have a placeholder for the secret. */
  async setup(id: string): Promise<ClientSetup> {
    return this.#setupOf(await this.deps.clients.get(id));
  }

  /** Takes `claimsQuery`. */
  async previewClaims(id: string, query: unknown = {}): Promise<ClaimsPreview> {
    const { person, account = person, scope } = parseInput(claimsQuery, query);
    return previewClaims(this.deps, await this.deps.clients.get(id), account, scope);
  }

  async recentRefusals(clientId: string): Promise<Refusal[]> {
    // The fixes change an app's options, which an unverified one has none of.
    const isFixable = (await this.deps.clients.get(clientId)).source !== 'unverified';
    const { entries } = await this.deps.audit.search({ type: 'refusal', clientId, limit: RECENT_REFUSALS });
    return entries.map((entry) => ({ ...viewOfEntry(entry), fix: isFixable ? fixFor(entry.value) : undefined }));
  }

  /** Takes `newClientSchema`. The secret is in this answer and never again. */
  async create(input: unknown): Promise<ClientSetup> {
    const { id, secret: carried, url, webhooks, ...options } = parseInput(newClientSchema, input);
    checkWebhooks(this.deps, webhooks);
    const add = () => this.deps.clients.add({ options, id, secret: carried, url });
    // An app that had this id before may have had the other value of `anonymous`.
    const { client, secret } = await (id ? asSwitch(this.deps.store, id, add) : add());
    const detail = [client.name, ...redirectUrisOf(client)].join(', ');
    await this.caller.record('app-created', { clientId: client.id, detail });
    if (id) await signOutEarlierUsers(this.deps, client);
    return this.#setupOf(client, secret, webhooks && (await this.#setWebhooks(client, webhooks)));
  }

  /** What an admin must agree to before these changes are made. */
  async warningFor(id: string, changes: { anonymous?: unknown }): Promise<string | undefined> {
    const client = await this.deps.clients.get(id);
    if (!switches(client, changes)) return undefined;
    return switchWarning(this.deps.store, { ...client, anonymous: !client.anonymous });
  }

  /** Takes `clientChangesSchema`. Also how an app is disabled and enabled. */
  async update(id: string, input: unknown): Promise<ClientView> {
    const { confirmNewUsers, webhooks, ...changes } = parseInput(clientChangesSchema, input);
    checkWebhooks(this.deps, webhooks);
    const warning = !confirmNewUsers && (await this.warningFor(id, changes));
    if (warning)
      throw new SsoError('conflict', `${warning} Nothing was changed. To go on, confirm it (confirmNewUsers).`);
    const before = await this.deps.clients.get(id);
    const update = () => this.deps.clients.update(id, changes);
    const after = await (switches(before, changes) ? asSwitch(this.deps.store, id, update) : update());
    const detail = differences(before, after);
    if (detail) await this.caller.record('app-updated', { clientId: id, detail });
    if (after.anonymous !== before.anonymous) await signOutEarlierUsers(this.deps, after);
    return this.#viewOf(after, webhooks === undefined ? undefined : await this.#setWebhooks(after, webhooks ?? []));
  }

  /** Takes `rotateSecretSchema`. */
  async rotateSecret(id: string, input: unknown = {}): Promise<ClientSetup> {
    const { client, secret } = await this.deps.clients.rotateSecret(id, parseInput(rotateSecretSchema, input));
    const setup = await this.#setupOf(client, secret);
    const until = setup.client.oldSecretExpiresAt;
    const detail = until ? `The old secret works until ${until}.` : 'The old secret stopped at once.';
    await this.caller.record('app-secret-rotated', { clientId: id, detail });
    return setup;
  }

  /** The app's tokens die with it. */
  async remove(id: string): Promise<void> {
    const client = await this.deps.clients.get(id);
    await this.deps.clients.remove(id);
    // The id may come back in the settings, where nothing shows that it was anonymous.
    if (client.anonymous) await noteSwitch(this.deps.store, id);
    await this.caller.record('app-removed', { clientId: id, detail: client.name });
    await this.deps.webhooks.replace(client, []);
  }

  async #setWebhooks(client: Client, wanted: WebhookOptions[]): Promise<ClientView['webhooks']> {
    const { views, detail } = await setWebhooks(this.deps, client, wanted);
    await this.caller.record('app-webhooks-set', { clientId: client.id, detail });
    return views;
  }

  async #setupOf(client: Client, secret?: string, webhooks?: ClientView['webhooks']): Promise<ClientSetup> {
    const { issuer } = this.deps.settings;
    const snippets = PRESETS[client.preset].settings({
      issuer,
      directUrl: directUrlOf(this.deps.settings),
      client,
      secret,
    });
    // An unverified app sets itself up.
    const settings = client.source === 'unverified' ? [] : snippets;
    const view = await this.#viewOf(client, webhooks);
    return { client: view, app: view, issuer, secret, settings };
  }

  /** `webhooks` are given where they were just set, since new ones then show their secrets. */
  async #viewOf(client: Client, webhooks?: ClientView['webhooks']): Promise<ClientView> {
    const { id, secrets, generation, createdAt, takesRefreshTokens, ...rest } = client;
    const lastExpiry = Math.max(...secrets.map(({ expiresAt = 0 }) => expiresAt));
    return {
      id,
      ...rest,
      webhooks: webhooks ?? (await webhooksOf(this.deps, client)),
      hasSecret: secrets.length > 0,
      oldSecretExpiresAt: lastExpiry > this.deps.clock() ? isoTime(lastExpiry) : undefined,
      createdAt: isoTime(createdAt),
    };
  }
}

function switches({ source, anonymous: was }: Client, { anonymous }: { anonymous?: unknown }): boolean {
  return anonymous !== undefined && Boolean(anonymous) !== was && source !== 'settings' && source !== 'unverified';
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
