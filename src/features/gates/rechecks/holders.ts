import type { Access } from '../../../domain/accounts/access.ts';
import type { Account } from '../../../domain/accounts/account.ts';
import type { Accounts } from '../../../domain/accounts/accounts.ts';
import type { ClientSessions } from '../../../domain/accounts/client-sessions.ts';
import { CONSENTS, type Consent } from '../../../domain/accounts/consents.ts';
import type { Client } from '../../../domain/clients/client.ts';
import type { Clients } from '../../../domain/clients/clients.ts';
import { type Clock, SECOND } from '../../../lib/clock.ts';
import type { Settings } from '../../../platform/config/schema.ts';
import type { Store } from '../../../platform/store/store.ts';
import type { GateSettings } from '../settings.ts';
import { isRechecked } from './coverage.ts';
import type { Pacer } from './pacer.ts';

/** A client that is rechecked, and the groups that it relies on. */
export interface Watched {
  client: Client;
  groups: string[];
}

/** Someone who may still be signed in to such clients. */
export interface Holder {
  account: Account;
  signIns: (Watched & { consent: Consent })[];
}

export interface HolderDependencies {
  settings: Settings & GateSettings;
  clock: Clock;
  store: Store;
  accounts: Accounts;
  clientSessions: ClientSessions;
  clients: Clients;
  access: Access;
}

/** By client id. */
export async function watchedClients({ settings, clients, access }: HolderDependencies): Promise<Map<string, Watched>> {
  const rechecked = (await clients.list()).filter((client) => isRechecked(settings, client));
  const all = await Promise.all(
    rechecked.map(async (client) => ({ client, groups: [...new Set(await access.groupsNamedBy(client))] })),
  );
  return new Map(all.filter(({ groups }) => groups.length > 0).map((watched) => [watched.client.id, watched]));
}

/** Walks every consent. One person's follow each other, since the key starts with the `sub`. */
export async function* findHolders(
  deps: HolderDependencies,
  watched: Map<string, Watched>,
  pacer: Pacer,
): AsyncIterable<Holder> {
  let holder: Holder | undefined;
  for await (const { key, value: consent } of deps.store.walk(CONSENTS)) {
    await pacer.rest();
    const target = watched.get(consent.clientId);
    if (!target || consent.revoked || consent.lapsed || consent.generation !== target.client.generation) continue;
    const sub = key.slice(0, -`/${consent.clientId}`.length);
    if (!(await mayBeSignedIn(deps, sub, target.client, consent))) {
      if (consent.earned) await forgetGroups(deps.store, key, consent);
      continue;
    }
    if (holder?.account.sub !== sub) {
      if (holder) yield holder;
      const account = await deps.accounts.find(sub);
      holder = account && !account.disabledAt ? { account, signIns: [] } : undefined;
    }
    holder?.signIns.push({ ...target, consent });
  }
  if (holder) yield holder;
}

/** While a token can be alive, and after that while the client may have a session that a logout token would end. */
async function mayBeSignedIn(deps: HolderDependencies, sub: string, client: Client, consent: Consent) {
  const { settings, clock, store, clientSessions } = deps;
  const longest = (settings.sessionTtl + client.refreshTokenTtl + client.accessTokenTtl) * SECOND;
  if (clock() < consent.lastAt + longest) return true;
  if (!client.backchannelLogoutUri) return false;
  if (!consent.everySidKnown) return true;
  return (await store.transact((transaction) => clientSessions.list(transaction, sub, client.id))).length > 0;
}

/** Or a group that is sold meanwhile would end the person's next session, which never had it. */
function forgetGroups(store: Store, key: string, { lastAt }: Consent): Promise<void> {
  return store.transact(async (transaction) => {
    const consent = await transaction.get(CONSENTS, key);
    if (consent?.lastAt === lastAt) transaction.put(CONSENTS, key, { ...consent, earned: undefined });
  });
}
