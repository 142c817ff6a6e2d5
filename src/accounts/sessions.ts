import { type Clock, MINUTE, SECOND } from '../clock.ts';
import type { Settings } from '../config/schema.ts';
import { digest } from '../secrets.ts';
import { type Store, table } from '../store/store.ts';
import type { Stamp } from './account.ts';

/** oidc-provider's session, of which we read these parts. */
export interface BrowserSession {
  uid: string;
  accountId?: string;
  /** In seconds. */
  loginTs?: number;
  stamp?: Stamp;
  userAgent?: string;
  /** The wallet signed on another device. */
  handedOff?: boolean;
  authorizations?: Record<string, { sid?: string }>;
}

/** An ended session leaves an empty row for a while, so that a request in flight cannot write it back. */
const SESSIONS = table<{ session?: BrowserSession; cookie?: string }>('sessions');
/** The digest of a cookie's value to its session's uid. */
const COOKIES = table<string>('session-cookies');
/** `<sub>/<uid>` to the uid. */
const BY_ACCOUNT = table<string>('account-sessions', { ordered: true });

/** The browsers that are signed in. A session's uid stays the same, while its cookie changes at each sign-in. */
export class Sessions {
  constructor(
    private readonly store: Store,
    private readonly settings: Pick<Settings, 'sessionTtl'>,
    private readonly clock: Clock,
  ) {}

  async find(uid: string): Promise<BrowserSession | undefined> {
    const session = (await this.store.get(SESSIONS, uid))?.session;
    // The row's expiry is not enough: each use saves it for at least one more second.
    const isOver = session?.loginTs && (session.loginTs + this.settings.sessionTtl) * SECOND <= this.clock();
    return isOver ? undefined : session;
  }

  async findByCookie(cookie: string): Promise<BrowserSession | undefined> {
    const uid = await this.store.get(COOKIES, digest(cookie));
    return uid ? this.find(uid) : undefined;
  }

  async list(sub: string): Promise<BrowserSession[]> {
    const entries = await this.store.all(BY_ACCOUNT, `${sub}/`);
    const sessions = await Promise.all(entries.map(({ value }) => this.find(value)));
    return sessions.filter((session) => session !== undefined);
  }

  /** Keeps the apps that another tab has signed in to since `written` was read, unless it `dropsApps` on purpose. */
  save(cookieValue: string, written: BrowserSession, expiresAt: number, { dropsApps = false } = {}): Promise<void> {
    const { uid, accountId } = written;
    const cookie = digest(cookieValue);
    return this.store.transact(async (transaction) => {
      const before = await transaction.get(SESSIONS, uid);
      if (before && !before.session) return;
      if (before?.cookie && before.cookie !== cookie) transaction.delete(COOKIES, before.cookie);
      const kept = !dropsApps && before?.session?.accountId === accountId && before?.session?.authorizations;
      const session = kept ? { ...written, authorizations: { ...kept, ...written.authorizations } } : written;
      transaction.put(SESSIONS, uid, { session, cookie }, expiresAt);
      transaction.put(COOKIES, cookie, uid, expiresAt);
      if (accountId) transaction.put(BY_ACCOUNT, `${accountId}/${uid}`, uid, expiresAt);
    });
  }

  end(uid: string): Promise<void> {
    return this.store.transact(async (transaction) => {
      const { session, cookie } = (await transaction.get(SESSIONS, uid)) ?? {};
      if (cookie) transaction.delete(COOKIES, cookie);
      if (session?.accountId) transaction.delete(BY_ACCOUNT, `${session.accountId}/${uid}`);
      transaction.put(SESSIONS, uid, {}, this.clock() + 5 * MINUTE);
    });
  }
}
