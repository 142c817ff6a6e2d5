import type { Account } from '../../domain/accounts/account.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import { describePasskeys, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Sessions } from '../../domain/accounts/sessions.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { SECOND } from '../../lib/clock.ts';

const PAGE_SIZE = 500;

const time = (at: number | undefined) => (at === undefined ? undefined : new Date(at).toISOString());

interface Dependencies {
  settings: PasskeySettings;
  audit: AuditLog;
  clients: Clients;
  consents: Consents;
  sessions: Sessions;
}

/** All that is kept about a person. Fields are picked one by one, so that nothing which guards a session gets out. */
export async function downloadOf(account: Account, deps: Dependencies) {
  const { consents, sessions, clients, settings } = deps;
  const { sub, email } = account;
  const apps = (await consents.list(sub)).map(async (consent) => ({
    id: consent.clientId,
    name: (await clients.find(consent.clientId))?.name,
    scopes: consent.scopes,
    email: consent.email?.address,
    passedInName: consent.passedIn?.name,
    earnedGroups: consent.earned,
    disconnected: consent.revoked ?? false,
    firstAt: time(consent.firstAt),
    lastAt: time(consent.lastAt),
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
    passkeys: describePasskeys(account, settings),
    email: email && { ...email, verifiedAt: time(email.verifiedAt) },
    username: account.username,
    anonymousSubs: account.anonymousSubs,
    emailsGivenToApps: account.releasedEmails ?? [],
    groups: account.groups,
    apps: await Promise.all(apps),
    browsers: (await sessions.list(sub)).map(({ stamp, userAgent, loginTs }) => ({
      userAgent,
      wallet: stamp?.walletId,
      signedInAt: time(loginTs && loginTs * SECOND),
    })),
    history: await historyOf(sub, deps),
  };
}

/** Newest first. Which admin acted, and from where, is that admin's data. */
async function historyOf(sub: string, { audit }: { audit: AuditLog }) {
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
