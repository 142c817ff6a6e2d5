import { EventEmitter } from 'node:events';
import { join, resolve } from 'node:path';
import { Access } from './accounts/access.ts';
import { Accounts } from './accounts/accounts.ts';
import { AppSessions } from './accounts/app-sessions.ts';
import { Connections } from './accounts/connections.ts';
import { Emails } from './accounts/emails.ts';
import { Sessions } from './accounts/sessions.ts';
import { AuditLog } from './audit/audit-log.ts';
import { Clients } from './clients/clients.ts';
import { Resources } from './clients/resources.ts';
import type { Clock } from './clock.ts';
import type { Settings } from './config/schema.ts';
import { Mailer } from './email/mailer.ts';
import { messageOf } from './errors.ts';
import type { Events } from './events.ts';
import { Gates } from './gating/gates.ts';
import { ruleFailureReporter } from './gating/rule-failures.ts';
import { CookieSigner } from './http/cookies.ts';
import { Limits } from './http/limits.ts';
import { Pages } from './http/pages.ts';
import { MasterKeySource } from './keys/master-key.ts';
import { SigningKeys } from './keys/signing-keys.ts';
import { Vault } from './keys/vault.ts';
import type { Log } from './log.ts';
import { Outbox } from './outbox/outbox.ts';
import { openStore } from './store/open.ts';
import type { Store } from './store/store.ts';
import { Usernames } from './usernames/usernames.ts';
import { createWallets } from './wallets/create.ts';

export interface Surroundings {
  settings: Settings;
  log: Log;
  clock: Clock;
}

/** The parts that the server and the commands share. Nothing here loads oidc-provider, or listens. */
export type Core = Awaited<ReturnType<typeof assemble>>;

export async function openCore(surroundings: Surroundings): Promise<Core> {
  const events: Events = new EventEmitter();
  events.on('audit', ({ at, ...entry }) => surroundings.log.info(entry, 'audit'));
  const store = await openStoreOf(surroundings, { onError: () => events.emit('store-error') });
  try {
    return await assemble(surroundings, store, events);
  } catch (error) {
    await store.backend.close();
    throw error;
  }
}

export function openStoreOf(
  { settings, log, clock }: Surroundings,
  options: { forImport?: boolean; onError?(): void } = {},
) {
  const { redisUrl, redisCaFile } = settings.store;
  return openStore({
    sqliteFile: join(settings.home, 'data', 'wallet-sso.db'),
    redisUrl,
    redisCaFile: redisCaFile && resolve(settings.home, redisCaFile),
    clock,
    forImport: options.forImport,
    onError(error) {
      log.warn({ reason: messageOf(error) }, 'the store cannot be reached');
      options.onError?.();
    },
  });
}

async function assemble({ settings, log, clock }: Surroundings, store: Store, events: Events) {
  const onNodeError = (chain: string, error: unknown) => {
    log.warn({ chain, reason: messageOf(error) }, 'a node did not answer');
    events.emit('chain-error', chain);
  };
  const onChains = await createWallets(settings, clock, onNodeError, ruleFailureReporter({ store, log, clock }));
  const vault = await Vault.open(store, new MasterKeySource(settings));
  const signingKeys = new SigningKeys(store, vault, settings, clock);
  const clients = new Clients(store, vault, settings, clock);
  const resources = new Resources(store);
  const gates = new Gates(store, onChains, clock);
  const accounts = new Accounts(store, clock);
  const outbox = new Outbox(store, events, clock);
  const appSessions = new AppSessions({ store, clients, outbox, clock });
  const mailer = settings.smtp && new Mailer(settings.smtp, settings.branding.name);
  const usernames = new Usernames({ store, vault, log });
  await signingKeys.maintain();
  await usernames.migrate();

  return {
    settings,
    log,
    clock,
    events,
    store,
    vault,
    signingKeys,
    ...onChains,
    clients,
    resources,
    gates,
    accounts,
    usernames,
    outbox,
    appSessions,
    sessions: new Sessions(store, appSessions, settings, clock),
    connections: new Connections(store, clock),
    emails: new Emails(store, accounts, clock),
    access: new Access(resources, gates),
    audit: new AuditLog(store, settings.audit, events, clock),
    mailer,
    limits: new Limits(store.backend, settings.rateLimit),
    cookieSigner: new CookieSigner(vault.cookieKey),
    pages: new Pages(settings, clients),
    async close() {
      mailer?.close();
      await store.backend.close();
    },
  };
}
