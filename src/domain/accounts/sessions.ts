import { type Clock, MINUTE, SECOND } from '../../lib/clock.ts';
import { digest } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { type Reader, type Store, type Transaction, table } from '../../platform/store/store.ts';
import type { UnitOfWork } from '../../platform/store/unit-of-work.ts';
import type { SignerRef } from './account.ts';
import type { ClientSession, ClientSessions } from './client-sessions.ts';

/** oidc-provider's session, of which we read these parts. */
export interface BrowserSession {
  uid: string;
  accountId?: string;
  /** In seconds. */
  loginTs?: number;
  stamp?: SignerRef;
  /** The browser's id at its last signature. Sessions from 1.0.0 lack it. */
  browser?: string;
  userAgent?: string;
  /** The wallet signed on another device. */
  handedOff?: boolean;
  /** A Flow wallet signed the readable message. */
  signedMessage?: boolean;
  authorizations?: Record<string, { sid?: string }>;
}

interface SaveOptions {
  dropsClients?: boolean;
  askedBy?: string;
  /** It is stored when this commits. */
  unit?: UnitOfWork;
}

/** An ended session leaves an empty row for a while, so that a request in flight cannot write it back. */
const SESSIONS = table<{ session?: BrowserSession; cookie?: string }>('sessions');
/** The digest of a cookie's value to its session's uid. */
const COOKIES = table<string>('session-cookies');
/** `<sub>/<uid>` to the uid. */
const BY_ACCOUNT = table<string>('account-sessions', { ordered: true });
/** Holds `SIDS_RECORDED` once every live session's `sid`s are on record. */
const META = table<true>('meta');
const SIDS_RECORDED = 'sids-recorded';

/** The browsers that are signed in. A session's uid stays the same, while its cookie changes at each sign-in. */
export class Sessions {
  constructor(
    private readonly store: Store,
    private readonly clientSessions: ClientSessions,
    private readonly settings: Pick<Settings, 'sessionTtl'>,
    private readonly clock: Clock,
  ) {}

  async find(uid: string, reader: Reader = this.store): Promise<BrowserSession | undefined> {
    const session = (await reader.get(SESSIONS, uid))?.session;
    // The row's expiry is not enough: each use saves it for at least one more second.
    const isOver = session?.loginTs && (session.loginTs + this.settings.sessionTtl) * SECOND <= this.clock();
    return isOver ? undefined : session;
  }

  async findByCookie(cookie: string, reader: Reader = this.store): Promise<BrowserSession | undefined> {
    const uid = await reader.get(COOKIES, digest(cookie));
    return uid ? this.find(uid, reader) : undefined;
  }

  async list(sub: string): Promise<BrowserSession[]> {
    const entries = await this.store.all(BY_ACCOUNT, `${sub}/`);
    const sessions = await Promise.all(entries.map(({ value }) => this.find(value)));
    return sessions.filter((session) => session !== undefined);
  }

  /** Keeps the apps that another tab has signed in to since `written` was read, unless it `dropsClients` on purpose. */
  async save(
    cookieValue: string,
    written: BrowserSession,
    expiresAt: number,
    { dropsClients = false, askedBy, unit }: SaveOptions = {},
  ): Promise<void> {
    const { uid, accountId } = written;
    const cookie = digest(cookieValue);
    const work = async (transaction: Transaction) => {
      const before = await transaction.get(SESSIONS, uid);
      if (before && !before.session) return;
      if (before?.cookie && before.cookie !== cookie) transaction.delete(COOKIES, before.cookie);
      const kept = !dropsClients && before?.session?.accountId === accountId && before?.session?.authorizations;
      const session = kept ? { ...written, authorizations: { ...kept, ...written.authorizations } } : written;
      transaction.put(SESSIONS, uid, { session, cookie }, expiresAt);
      transaction.put(COOKIES, cookie, uid, expiresAt);
      if (accountId) transaction.put(BY_ACCOUNT, `${accountId}/${uid}`, uid, expiresAt);
      if (!dropsClients || !before?.session) return;
      const dropped = (await this.#clientsOf(transaction, before.session)).filter(
        ({ clientId }) => !written.authorizations?.[clientId],
      );
      await this.clientSessions.end(transaction, dropped, askedBy);
    };
    if (!unit) return this.store.transact(work);
    unit.assumeNew(SESSIONS, uid);
    unit.queue([SESSIONS, COOKIES], work);
  }

  /** Queues a logout token for each of its apps. */
  end(uid: string, askedBy?: string): Promise<void> {
    return this.store.transact(async (transaction) => {
      const { session, cookie } = (await transaction.get(SESSIONS, uid)) ?? {};
      if (cookie) transaction.delete(COOKIES, cookie);
      if (session) await this.clientSessions.end(transaction, await this.#clientsOf(transaction, session), askedBy);
      this.remove(transaction, session ?? { uid });
    });
  }

  /** Tells no app. It reads nothing, so that a session which is in constant use cannot make a ban run again. */
  remove(transaction: Transaction, { uid, accountId }: BrowserSession): void {
    if (accountId) transaction.delete(BY_ACCOUNT, `${accountId}/${uid}`);
    transaction.put(SESSIONS, uid, {}, this.clock() + 5 * MINUTE);
  }

  /** Ends apps' sessions while their browsers stay signed in. These get new `sid`s, which a late token cannot end. */
  async endClientSessions(transaction: Transaction, ended: ClientSession[]): Promise<void> {
    await this.clientSessions.end(transaction, ended);
    for (const { browser = '', clientId, sid } of ended) {
      const row = await transaction.get(SESSIONS, browser);
      const authorization = row?.session?.authorizations?.[clientId];
      if (!row?.session?.loginTs || authorization?.sid !== sid) continue;
      authorization.sid = undefined;
      transaction.put(SESSIONS, browser, row, (row.session.loginTs + this.settings.sessionTtl) * SECOND);
    }
  }

  /** 1.0.0 kept a `sid` in its browser's session alone, where it would be lost when that expires. */
  async recordOlderSids(): Promise<void> {
    if (await this.store.get(META, SIDS_RECORDED)) return;
    for await (const { value: uid } of this.store.walk(BY_ACCOUNT)) {
      await this.store.transact(async (transaction) => {
        const session = await this.find(uid, transaction);
        for (const each of session ? clientSessionsOf(session) : []) {
          if (await this.clientSessions.takesLogouts(each.clientId)) await this.clientSessions.add(transaction, each);
        }
      });
    }
    await this.store.put(META, SIDS_RECORDED, true);
  }

  /** The session names one `sid` for each app, but two tabs that signed in at once were given one each. */
  async #clientsOf(transaction: Transaction, session: BrowserSession): Promise<ClientSession[]> {
    const recorded = session.accountId ? await this.clientSessions.list(transaction, session.accountId) : [];
    return [...recorded.filter(({ browser }) => browser === session.uid), ...clientSessionsOf(session)];
  }
}

export function clientSessionsOf({ uid, accountId: sub, authorizations = {} }: BrowserSession): ClientSession[] {
  return Object.entries(authorizations).flatMap(([clientId, { sid }]) =>
    sub && sid ? { sub, clientId, sid, browser: uid } : [],
  );
}
