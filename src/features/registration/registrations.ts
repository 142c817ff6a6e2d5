import { isDeepStrictEqual } from 'node:util';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { groupsInMappings } from '../../domain/clients/claim-mappings.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { HOUR } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest, randomToken, sameSecret } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import type { Limits } from '../../platform/http/limits.ts';
import type { Store } from '../../platform/store/store.ts';
import { table } from '../../platform/store/store.ts';
import {
  type AuthMethod,
  invalidMetadata,
  metadataOf,
  OWN_OPTIONS,
  type OwnOptions,
  readMetadata,
} from './metadata.ts';

/** Each update is an entry in the audit log. */
const UPDATES = { most: 60, per: HOUR };

interface Row {
  /** Of the registration access token. */
  digest: string;
  generation: string;
  authMethod: AuthMethod;
  /** What the app itself last set. Where its options differ from this, an admin has changed them. */
  chosen: Partial<OwnOptions>;
}

/** An app that has shown its registration access token. */
interface Registered {
  client: Client;
  row: Row;
  accessToken: string;
}

/** By client id. */
const REGISTRATIONS = table<Row>('registrations');

interface Dependencies {
  settings: Settings;
  store: Store;
  audit: AuditLog;
  clients: Clients;
  limits: Limits;
}

/** Apps that register (RFC 7591) and manage (RFC 7592) themselves. */
export class Registrations {
  constructor(private readonly deps: Dependencies) {}

  async create(body: Record<string, unknown>, actor: string) {
    const { clients, store, settings } = this.deps;
    const { options, authMethod } = readMetadata(body, settings.privateOrigins);
    const { client, secret } = await clients
      .add({ options: { ...options, public: authMethod === 'none' }, source: 'registration' })
      .catch(blameMetadata);
    const accessToken = randomToken();
    const chosen = Object.fromEntries(OWN_OPTIONS.map((option) => [option, client[option]]));
    const row = { digest: digest(accessToken), generation: client.generation, authMethod, chosen };
    await store.put(REGISTRATIONS, client.id, row);
    await this.#record('app-registered', client, actor);
    return {
      ...this.describe({ client, row, accessToken }),
      ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
    };
  }

  async verify(id: string, accessToken: string): Promise<Registered | undefined> {
    const client = await this.deps.clients.find(id);
    const row = client && (await this.deps.store.get(REGISTRATIONS, id));
    if (!client || row?.generation !== client.generation) return undefined;
    return sameSecret(row.digest, digest(accessToken)) ? { client, row, accessToken } : undefined;
  }

  describe({ client, row, accessToken }: Registered) {
    return {
      ...metadataOf(client, row.authMethod),
      registration_client_uri: `${this.deps.settings.issuer}${ENDPOINTS.registration}/${client.id}`,
      registration_access_token: accessToken,
    };
  }

  /** Replaces the app's own options, but for those that an admin has changed. */
  async update({ client, row, accessToken }: Registered, body: Record<string, unknown>) {
    const { clients, store, settings, limits } = this.deps;
    checkEnabled(client);
    this.#checkCredentials(client, body);
    const { options, authMethod } = readMetadata(body, settings.privateOrigins);
    if (familyOf(authMethod) !== familyOf(row.authMethod)) {
      throw invalidMetadata(
        `token_endpoint_auth_method: This app uses ${row.authMethod}. Register a new one to change it.`,
      );
    }
    const open = OWN_OPTIONS.filter((option) => isDeepStrictEqual(client[option], row.chosen[option]));
    const changed = open.filter((option) => !isDeepStrictEqual(client[option], options[option]));
    await limits.spend(`registration:${client.id}`, UPDATES, 'This app has been updated too often.');

    const changes = Object.fromEntries(changed.map((option) => [option, options[option] ?? null]));
    const updated = await clients
      .update(client.id, changes, changed.length > 0 ? checkSelfManaged : undefined)
      .catch(blameMetadata);
    const chosen = { ...row.chosen, ...Object.fromEntries(changed.map((option) => [option, updated[option]])) };
    const next = { ...row, authMethod, chosen };
    await store.put(REGISTRATIONS, client.id, next);
    await this.#record('app-updated', updated, `app:${client.id}`, changed.join(', '));
    return this.describe({ client: updated, row: next, accessToken });
  }

  async remove({ client }: Registered): Promise<void> {
    await this.deps.clients.remove(client.id, checkSelfManaged);
    await this.deps.store.delete(REGISTRATIONS, client.id);
    await this.#record('app-removed', client, `app:${client.id}`);
  }

  /** RFC 7592, section 2.2. */
  #checkCredentials(client: Client, { client_id, client_secret }: Record<string, unknown>): void {
    if (client_id !== client.id) throw invalidMetadata("client_id: Give this app's own id.");
    if (client_secret && !this.deps.clients.acceptsSecret(client, String(client_secret))) {
      throw invalidMetadata('client_secret: An app cannot choose its secret. Give the current one, or none.');
    }
  }

  /** Not as `admin`, so that apps cannot push what admins did out of the log. */
  #record(event: string, client: Client, actor: string, detail = client.name): Promise<void> {
    return this.deps.audit.record({ type: 'account', event, actor, clientId: client.id, detail });
  }
}

function checkSelfManaged(client: Client): void {
  checkEnabled(client);
  checkNotPrivileged(client);
}

function checkEnabled(client: Client): void {
  if (client.disabled) throw new SsoError('unauthorized_client', 'An admin has disabled this app. Ask them why.');
}

/** An admin trusted the app as it stood. With other redirect URIs, say, direct sign-in would reach other domains. */
function checkNotPrivileged({
  silentSignIn,
  deviceFlow,
  directSignIn,
  web3Token,
  forwardAuth,
  resources,
  shownGroups,
  claims,
  introspectResources = [],
}: Client): void {
  if (
    silentSignIn ||
    deviceFlow ||
    directSignIn ||
    web3Token ||
    forwardAuth ||
    [...resources, ...introspectResources, ...shownGroups, ...groupsInMappings(claims)].length > 0
  ) {
    throw new SsoError(
      'unauthorized_client',
      'An admin has given this app more rights, so only an admin can change or delete it.',
    );
  }
}

function familyOf(method: AuthMethod): string {
  return method.replace(/_(basic|post)$/, '');
}

function blameMetadata(error: unknown): never {
  throw error instanceof SsoError && error.code === 'invalid_request' ? invalidMetadata(error.message) : error;
}
