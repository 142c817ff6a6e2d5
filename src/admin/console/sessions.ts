import type { Context } from 'koa';
import { type Person, type Stamp, stampOf } from '../../accounts/account.ts';
import type { Snippet } from '../../clients/presets/preset.ts';
import { HOUR, MINUTE } from '../../clock.ts';
import type { Core } from '../../core.ts';
import { cookieNames } from '../../http/cookies.ts';
import { digest, randomToken } from '../../secrets.ts';
import type { Arrival } from '../../sign-in/entrance.ts';
import { table } from '../../store/store.ts';
import { isProofAlone } from '../../wallets/verifier.ts';
import type { Admin, Admins } from '../admins.ts';

const IDLE_LIFE = 30 * MINUTE;
const WHOLE_LIFE = 4 * HOUR;

/** What a change leaves for the page that follows it, which shows it once. */
export interface Outcome {
  notice: string;
  secret?: string;
  /** An app's settings, with the secret in them. */
  snippets?: Snippet[];
}

export interface ConsoleSession {
  key: string;
  admin: Admin;
  person: Person;
  /** Every form carries this. */
  csrfToken: string;
}

interface StoredSession {
  stamp: Stamp;
  /** The admin's. */
  generation: string;
  /** A Flow wallet signed the readable message. Sessions from 1.0.0 lack it. */
  signedMessage?: boolean;
  endsAt: number;
  seenAt: number;
  /** What the CSRF token is made from. Sessions from 1.0.0 use their cookie. */
  csrfSeed?: string;
}

/** By the digest of the cookie. */
const SESSIONS = table<StoredSession>('console-sessions');
/** By the session's key and the page's path. Encrypted, since one may hold a new secret. */
const OUTCOMES = table<string>('console-outcomes');

/** The console's own sessions. They have nothing to do with the provider's, so signing in to an app opens none. */
export class ConsoleSessions {
  readonly #sessionCookie: string;
  readonly #browserCookie: string;
  readonly #cookieOptions;

  constructor(
    private readonly core: Core,
    private readonly admins: Admins,
  ) {
    const { issuer } = core.settings;
    this.#sessionCookie = cookieNames(issuer).ofHost('console');
    this.#browserCookie = cookieNames(issuer).ofHost('console_browser');
    // The __Host- prefix needs the root. On loopback, where all ports share cookies, a path keeps them from the apps.
    const path = issuer.startsWith('https:') ? '/' : core.pages.url('/admin');
    this.#cookieOptions = { path, httpOnly: true, sameSite: 'lax', signed: false } as const;
  }

  /** Tells this browser from others before it has a session, so that a proof works only where it was asked for. */
  browserOf(ctx: Context): string {
    const known = ctx.cookies.get(this.#browserCookie, this.#cookieOptions);
    if (known) return known;
    const browser = randomToken();
    ctx.cookies.set(this.#browserCookie, browser, this.#cookieOptions);
    return browser;
  }

  async begin(ctx: Context, { person, signedMessage }: Arrival, { generation }: Admin): Promise<void> {
    const cookie = randomToken();
    const now = this.core.clock();
    const row = { stamp: stampOf(person), generation, signedMessage, endsAt: now + WHOLE_LIFE, seenAt: now };
    const replacedKey = digest(ctx.cookies.get(this.#sessionCookie, this.#cookieOptions) ?? '');
    await this.core.store.transact(async (transaction) => {
      const replaced = await transaction.get(SESSIONS, replacedKey);
      if (replaced) transaction.delete(SESSIONS, replacedKey);
      // The forms that this admin has open in other tabs go on working.
      const csrfSeed = (replaced?.stamp.walletId === person.wallet.id && replaced.csrfSeed) || randomToken();
      transaction.put(SESSIONS, digest(cookie), { ...row, csrfSeed }, now + IDLE_LIFE);
    });
    ctx.cookies.set(this.#sessionCookie, cookie, this.#cookieOptions);
  }

  /** Asks each time whether the wallet that signed is still an admin, and its account in good standing. */
  async find(ctx: Context): Promise<ConsoleSession | undefined> {
    const { store, accounts, vault, clock } = this.core;
    const cookie = ctx.cookies.get(this.#sessionCookie, this.#cookieOptions);
    if (!cookie) return undefined;
    const key = digest(cookie);
    const row = await store.get(SESSIONS, key);
    if (!row) return undefined;
    const [person, admin] = await Promise.all([accounts.resolve(row.stamp), this.admins.find(row.stamp.walletId)]);
    if (!person || admin?.generation !== row.generation || isProofAlone(person.wallet, row)) return undefined;
    if (row.seenAt + MINUTE < clock()) await this.#renew(key);
    return { key, admin, person, csrfToken: vault.mac('console-csrf', row.csrfSeed ?? cookie) };
  }

  async end(ctx: Context, { key }: ConsoleSession): Promise<void> {
    await this.core.store.delete(SESSIONS, key);
    ctx.cookies.set(this.#sessionCookie, null, this.#cookieOptions);
  }

  leaveOutcome({ key }: ConsoleSession, path: string, outcome: Outcome): Promise<void> {
    const { store, vault, clock } = this.core;
    return store.put(OUTCOMES, digest(key + path), vault.cipher.seal(JSON.stringify(outcome)), clock() + MINUTE);
  }

  takeOutcome({ key }: ConsoleSession, path: string): Promise<Outcome | undefined> {
    const row = digest(key + path);
    return this.core.store.transact(async (transaction) => {
      const sealed = await transaction.get(OUTCOMES, row);
      const text = sealed && this.core.vault.cipher.open(sealed);
      if (!text) return undefined;
      transaction.delete(OUTCOMES, row);
      return JSON.parse(text);
    });
  }

  #renew(key: string): Promise<void> {
    return this.core.store.transact(async (transaction) => {
      const row = await transaction.get(SESSIONS, key);
      const seenAt = this.core.clock();
      if (row) transaction.put(SESSIONS, key, { ...row, seenAt }, Math.min(row.endsAt, seenAt + IDLE_LIFE));
    });
  }
}
