import type { Account } from '../accounts/account.ts';
import { SECOND } from '../clock.ts';
import type { Core } from '../core.ts';

const PAGE_SIZE = 500;

const time = (at: number | undefined) => (at === undefined ? undefined : new Date(at).toISOString());

/** All that is kept about a person. Fields are picked one by one, so that nothing which guards a session gets out. */
export async function downloadOf(account: Account, core: Core) {
  const { connections, sessions, clients, settings } = core;
  const { sub, email } = account;
  const apps = (await connections.list(sub)).map(async (connection) => ({
    id: connection.clientId,
    name: (await clients.find(connection.clientId))?.name,
    scopes: connection.scopes,
    email: connection.email?.address,
    passedInName: connection.passedIn?.name,
    disconnected: connection.revoked ?? false,
    firstAt: time(connection.firstAt),
    lastAt: time(connection.lastAt),
  }));
  return {
    issuer: settings.issuer,
    sub,
    createdAt: time(account.createdAt),
    lastSignInAt: time(account.lastSignInAt),
    wallets: account.wallets.map(({ id, kind, address, profile, linkedAt }) => ({
      id,
      kind,
      address,
      profile,
      linkedAt: time(linkedAt),
    })),
    email: email && { ...email, verifiedAt: time(email.verifiedAt) },
    emailsGivenToApps: account.releasedEmails ?? [],
    groups: account.groups,
    apps: await Promise.all(apps),
    browsers: (await sessions.list(sub)).map(({ stamp, userAgent, loginTs }) => ({
      userAgent,
      wallet: stamp?.walletId,
      signedInAt: time(loginTs && loginTs * SECOND),
    })),
    history: await historyOf(sub, core),
  };
}

/** Newest first. Which admin acted, and from where, is that admin's data. */
async function historyOf(sub: string, { audit }: Core) {
  const history = [];
  let cursor: string | undefined;
  do {
    const page = await audit.search({ sub, limit: PAGE_SIZE, cursor });
    for (const { at, type, event, clientId, ip, detail } of page.entries.map(({ value }) => value)) {
      history.push({ at: time(at), type, event, app: clientId, ...(type !== 'admin' && { ip, detail }) });
    }
    cursor = page.next;
  } while (cursor);
  return history;
}
