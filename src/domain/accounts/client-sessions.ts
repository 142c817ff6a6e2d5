import { type Clock, MINUTE, SECOND } from '../../lib/clock.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import type { Outbox } from '../../platform/outbox/outbox.ts';
import { type Reader, type Store, type Transaction, table } from '../../platform/store/store.ts';
import type { Clients } from '../clients/clients.ts';
import { isStillDeclared } from '../clients/declarations.ts';
import { newEpoch } from './accounts.ts';

/** For each person and app. Past it the oldest is ended, since one that was only forgotten would escape a ban. */
export const MAX_CLIENT_SESSIONS = 100;
/** The kind of outbox message that becomes a logout token. Its destination is a client id. */
export const LOGOUT = 'logout';

/** With no `sid`, the app is to end all of the person's sessions. */
export interface Logout {
  sub: string;
  sid?: string;
  /** The app knew the person anonymously, whatever its option is by now. */
  anonymous?: boolean;
}

/** An app's own session, which it knows by the `sid` of its ID token. */
export interface ClientSession {
  sub: string;
  clientId: string;
  sid: string;
  /** The uid of the browser session that began it. */
  browser?: string;
  /** The wallets that have signed in to it. Absent where that is not known, as for a session that 1.0.0 stored. */
  walletIds?: string[];
  /** The passkeys that have. */
  passkeyIds?: string[];
}

/** `<sub>/<client id>/<sid>`. Rows never expire, since some apps' sessions do not. */
const CLIENT_SESSIONS = table<ClientSession & { at: number }>('app-sessions', { ordered: true });
/** By the digest of `sub`. A transaction cannot watch a range, so it watches this row, which each addition changes. */
const REVISIONS = table<string>('app-session-revisions');
const ANONYMOUS_SID = 'anon.';
const LONGEST_TRANSACTION = 5 * MINUTE;
/** Time for the browser to get back to an app with `delayLogoutToken`. */
const RETURN_TIME = 10 * SECOND;

/** The `sid`s that apps have been given. They outlive our browser sessions, as the apps' own sessions do. */
export class ClientSessions {
  constructor(private readonly deps: { store: Store; clients: Clients; outbox: Outbox; clock: Clock }) {}

  /** Whether `add` would change nothing. */
  async has(reader: Reader, session: ClientSession): Promise<boolean> {
    const known = await reader.get(CLIENT_SESSIONS, keyOf(session));
    return (
      known !== undefined &&
      (session.passkeyIds ?? []).every((id) => known.passkeyIds?.includes(id)) &&
      (session.walletIds ?? []).every((id) => known.walletIds?.includes(id) ?? true)
    );
  }

  async add(transaction: Transaction, session: ClientSession): Promise<void> {
    if (await this.has(transaction, session)) return;
    const { clock } = this.deps;
    const others = (await this.list(transaction, session.sub, session.clientId)).filter(
      ({ sid }) => sid !== session.sid,
    );
    await this.end(transaction, others.slice(0, 1 - MAX_CLIENT_SESSIONS));
    const earlier = await transaction.get(CLIENT_SESSIONS, keyOf(session));
    const walletIds = session.walletIds && [...new Set([...(earlier?.walletIds ?? []), ...session.walletIds])];
    const passkeyIds = [...new Set([...(earlier?.passkeyIds ?? []), ...(session.passkeyIds ?? [])])];
    transaction.put(CLIENT_SESSIONS, keyOf(session), { ...session, walletIds, passkeyIds, at: clock() });
    noteNewSession(transaction, session.sub);
  }

  /** Oldest first. The transaction runs again if one is added before it commits. */
  async list(transaction: Transaction, sub: string, clientId?: string): Promise<ClientSession[]> {
    await transaction.get(REVISIONS, digest(sub));
    const rows = await this.deps.store.all(CLIENT_SESSIONS, clientId ? `${sub}/${clientId}/` : `${sub}/`);
    return rows.map(({ value }) => value).sort((a, b) => a.at - b.at);
  }

  /** Queues one logout token for each. `askedBy` is the app that sent the browser here to sign out. */
  async end(transaction: Transaction, sessions: ClientSession[], askedBy?: string): Promise<void> {
    for (const [key, { clientId, sub, sid }] of new Map(sessions.map((session) => [keyOf(session), session]))) {
      transaction.delete(CLIENT_SESSIONS, key);
      await this.tell(transaction, clientId, { sub, sid }, askedBy);
    }
  }

  /** Queues a logout token, if the app takes them. */
  async tell(transaction: Transaction, clientId: string, logout: Logout, askedBy?: string): Promise<void> {
    if (!(await this.takesLogouts(clientId))) return;
    const client = await this.deps.clients.find(clientId);
    const anonymous = logout.sid ? isAnonymousSid(logout.sid) : (logout.anonymous ?? client?.anonymous);
    const payload: Logout = { ...logout, anonymous: anonymous || undefined };
    const delayMs = client?.delayLogoutToken && clientId === askedBy ? RETURN_TIME : 0;
    this.deps.outbox.add(transaction, { kind: LOGOUT, destination: clientId, payload, delayMs });
  }

  async takesLogouts(clientId: string): Promise<boolean> {
    const client = await this.deps.clients.find(clientId);
    // A command, or another instance, may have settings that lack the app. Only one that has it can say no.
    return client ? Boolean(client.backchannelLogoutUri) : isStillDeclared(this.deps, clientId);
  }
}

/** Makes a sign-out that has already listed the person's sessions start over. */
export function noteNewSession(transaction: Transaction, sub: string): void {
  transaction.put(REVISIONS, digest(sub), newEpoch(), transaction.clock() + LONGEST_TRANSACTION);
}

/** A `sid` says how the app knew the person, so that it never goes out beside both of their `sub`s. */
export function newSid({ anonymous }: { anonymous: boolean }): string {
  return (anonymous ? ANONYMOUS_SID : '') + randomToken();
}

export function isAnonymousSid(sid = ''): boolean {
  return sid.startsWith(ANONYMOUS_SID);
}

function keyOf({ sub, clientId, sid }: ClientSession): string {
  return `${sub}/${clientId}/${sid}`;
}
