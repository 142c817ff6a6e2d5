import { EventEmitter } from 'node:events';
import { Admins } from '../admin/access/admins.ts';
import { AdminLinks } from '../admin/access/links.ts';
import { AdminTokens } from '../admin/access/tokens.ts';
import { Access } from '../domain/accounts/access.ts';
import { AccountEvents } from '../domain/accounts/account-events.ts';
import { Accounts } from '../domain/accounts/accounts.ts';
import { Changes } from '../domain/accounts/changes.ts';
import { ClientSessions } from '../domain/accounts/client-sessions.ts';
import { Consents } from '../domain/accounts/consents.ts';
import { Deletion } from '../domain/accounts/deletion.ts';
import { Emails } from '../domain/accounts/emails.ts';
import { Links } from '../domain/accounts/links.ts';
import { Passkeys } from '../domain/accounts/passkeys.ts';
import { Sessions } from '../domain/accounts/sessions.ts';
import { SignOut } from '../domain/accounts/sign-out.ts';
import { Usernames } from '../domain/accounts/usernames/usernames.ts';
import { AuditLog } from '../domain/audit/audit-log.ts';
import { homeOf } from '../domain/clients/client.ts';
import { Clients } from '../domain/clients/clients.ts';
import { Resources } from '../domain/clients/resources.ts';
import { Webhooks } from '../domain/clients/webhooks/webhooks.ts';
import { createWallets } from '../domain/wallets/create.ts';
import { Gates } from '../features/gates/gates.ts';
import { ruleFailureReporter } from '../features/gates/rule-failures.ts';
import { webhookPublisher } from '../features/webhooks/publisher.ts';
import { messageOf } from '../lib/errors.ts';
import { CookieSigner } from '../platform/http/cookies.ts';
import { Limits } from '../platform/http/limits.ts';
import { Pages } from '../platform/http/pages.ts';
import { MasterKeySource } from '../platform/keys/master-key.ts';
import { SigningKeys } from '../platform/keys/signing-keys.ts';
import { Vault } from '../platform/keys/vault.ts';
import { Languages } from '../platform/language/languages.ts';
import { Mailer } from '../platform/mail/mailer.ts';
import { Outbox } from '../platform/outbox/outbox.ts';
import type { Environment } from '../platform/runtime/environment.ts';
import type { Events } from '../platform/runtime/events.ts';
import { openStoreOf } from '../platform/store/open.ts';
import type { Store } from '../platform/store/store.ts';
import type { AllSettings } from './settings.ts';

/** The parts that the server and the commands share. Nothing here loads oidc-provider, or listens. */
export type Core = Awaited<ReturnType<typeof assemble>>;

export async function openCore(environment: Environment<AllSettings>): Promise<Core> {
  const events: Events = new EventEmitter();
  const store = await openStoreOf(environment, { onError: () => events.emit('store-error') });
  try {
    return await assemble(environment, store, events);
  } catch (error) {
    await store.backend.close();
    throw error;
  }
}

async function assemble({ settings, log, clock }: Environment<AllSettings>, store: Store, events: Events) {
  const languages = new Languages(settings);
  const onNodeError = (chain: string, error: unknown) => {
    log.warn({ chain, reason: messageOf(error) }, 'a node did not answer');
    events.emit('chain-error', chain);
  };
  const onChains = await createWallets(settings, clock, onNodeError, ruleFailureReporter({ store, log, clock }));
  const vault = await Vault.open(store, new MasterKeySource(settings));
  const signingKeys = new SigningKeys(store, vault, settings, clock);
  const clients = new Clients(store, vault, settings, clock);
  const resources = new Resources(store, settings);
  const gates = new Gates(store, onChains, settings, clock);
  const accountEvents = new AccountEvents();
  const accounts = new Accounts(store, accountEvents, settings, clock);
  const audit = new AuditLog(store, settings.audit, clock);
  audit.events.on('entry', ({ at, ...entry }) => log.info(entry, 'audit'));
  const outbox = new Outbox(store, events, clock);
  const clientSessions = new ClientSessions({ store, clients, outbox, clock });
  const mailer = settings.smtp && new Mailer(settings.smtp, settings.branding.name);
  const usernames = new Usernames({ store, vault, log });
  await signingKeys.maintain();
  await usernames.migrate();

  const parts = {
    settings,
    languages,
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
    accountEvents,
    accounts,
    usernames,
    outbox,
    webhooks: new Webhooks({ settings, clock, store, vault, clients }),
    clientSessions,
    sessions: new Sessions(store, clientSessions, settings, clock),
    consents: new Consents(store, accountEvents, clock),
    emails: new Emails(store, accounts, clock),
    access: new Access(resources, gates),
    audit,
    mailer,
    limits: new Limits(store.backend, settings.rateLimit),
    cookieSigner: new CookieSigner(vault.cookieKey),
    pages: new Pages(settings, languages, async (id) => {
      const client = await clients.findEnabled(id);
      return client && homeOf(client);
    }),
  };
  accountEvents.listen(webhookPublisher(parts));
  const signOut = new SignOut(parts);
  const changes = new Changes(parts);
  const admins = new Admins(parts);
  const adminTokens = new AdminTokens({ ...parts, admins });

  return {
    ...parts,
    signOut,
    changes,
    links: new Links({ ...parts, changes, signOut }),
    passkeys: new Passkeys({ ...parts, changes, signOut }),
    deletion: new Deletion({ ...parts, changes, signOut }),
    admins,
    adminTokens,
    adminLinks: new AdminLinks({ ...parts, admins, adminTokens }),
    async close() {
      mailer?.close();
      await store.backend.close();
    },
  };
}
