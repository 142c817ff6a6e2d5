import type { Context } from 'koa';
import { type SignedInAccount, type SignerRef, signerRefOf } from '../../domain/accounts/account.ts';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import type { Snippet } from '../../domain/clients/presets/preset.ts';
import { isProofAlone } from '../../domain/wallets/verifier.ts';
import type { Clock } from '../../lib/clock.ts';
import { HOUR, MINUTE } from '../../lib/clock.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { cookieNames } from '../../platform/http/cookies.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Store } from '../../platform/store/store.ts';
import { table } from '../../platform/store/store.ts';
import type { SignInResult } from '../../protocol/sign-in/sign-ins.ts';
import type { Admin, Admins } from '../access/admins.ts';

const IDLE_LIFE = 30 * MINUTE;
const WHOLE_LIFE = 4 * HOUR;

/** What a change leaves for the page that follows it, which shows it once. */
export interface FlashMessage {
  notice: string;
  secret?: string;
  /** An app's settings, with the secret in them. */
  snippets?: Snippet[];
}

export interface ConsoleSession {
  key: string;
  admin: Admin;
  signedIn: SignedInAccount;
  /** Every form carries this. */
  csrfToken: string;
}

interface StoredSession {
  stamp: SignerRef;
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
const FLASH_MESSAGES = table<string>('console-outcomes');

interface Dependencies {
  settings: Settings & PasskeySettings;
  clock: Clock;
  store: Store;
  vault: Vault;
  accounts: Accounts;
  admins: Admins;
  pages: Pages;
}

/** The console's own sessions. They have nothing to do with the provider's, so signing in to an app opens none. */
export class ConsoleSessions {
  readonly #sessionCookie: string;
  readonly #browserCookie: string;
  readonly #cookieOptions;

  constructor(private readonly deps: Dependencies) {
    const { issuer } = deps.settings;
    this.#sessionCookie = cookieNames(issuer).ofHost('console');
    this.#browserCookie = cookieNames(issuer).ofHost('console_browser');
    // The __Host- prefix needs the root. On loopback, where all ports share cookies, a path keeps them from the apps.
    const path = issuer.startsWith('https:') ? '/' : deps.pages.url('/admin');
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

  async begin(ctx: Context, { signedIn, signedMessage }: SignInResult, { generation }: Admin): Promise<void> {
    const cookie = randomToken();
    const now = this.deps.clock();
    const row = { stamp: signerRefOf(signedIn), generation, signedMessage, endsAt: now + WHOLE_LIFE, seenAt: now };
    const replacedKey = digest(ctx.cookies.get(this.#sessionCookie, this.#cookieOptions) ?? '');
    await this.deps.store.transact(async (transaction) => {
      const replaced = await transaction.get(SESSIONS, replacedKey);
      if (replaced) transaction.delete(SESSIONS, replacedKey);
      // The forms that this admin has open in other tabs go on working.
      const csrfSeed = (replaced?.stamp.walletId === signedIn.wallet.id && replaced.csrfSeed) || randomToken();
      transaction.put(SESSIONS, digest(cookie), { ...row, csrfSeed }, now + IDLE_LIFE);
    });
    ctx.cookies.set(this.#sessionCookie, cookie, this.#cookieOptions);
  }

  /** Asks each time whether the wallet that signed is still an admin, and its account in good standing. */
  async find(ctx: Context): Promise<ConsoleSession | undefined> {
    const { store, accounts, vault, clock } = this.deps;
    const cookie = ctx.cookies.get(this.#sessionCookie, this.#cookieOptions);
    if (!cookie) return undefined;
    const key = digest(cookie);
    const row = await store.get(SESSIONS, key);
    if (!row) return undefined;
    const [signedIn, admin] = await Promise.all([
      accounts.resolve(row.stamp),
      this.deps.admins.find(row.stamp.walletId),
    ]);
    if (!signedIn || admin?.generation !== row.generation || isProofAlone(signedIn.wallet, row)) return undefined;
    if (this.deps.settings.passkeys.requireForAdmins && !signedIn.passkey) return undefined;
    if (row.seenAt + MINUTE < clock()) await this.#renew(key);
    return { key, admin, signedIn, csrfToken: vault.mac('console-csrf', row.csrfSeed ?? cookie) };
  }

  async end(ctx: Context, { key }: ConsoleSession): Promise<void> {
    await this.deps.store.delete(SESSIONS, key);
    ctx.cookies.set(this.#sessionCookie, null, this.#cookieOptions);
    // Challenges are bound to this one, so what another tab has had signed ends with it.
    ctx.cookies.set(this.#browserCookie, null, this.#cookieOptions);
  }

  setFlash({ key }: ConsoleSession, path: string, flash: FlashMessage): Promise<void> {
    const { store, vault, clock } = this.deps;
    return store.put(FLASH_MESSAGES, digest(key + path), vault.cipher.seal(JSON.stringify(flash)), clock() + MINUTE);
  }

  takeFlash({ key }: ConsoleSession, path: string): Promise<FlashMessage | undefined> {
    const row = digest(key + path);
    return this.deps.store.transact(async (transaction) => {
      const sealed = await transaction.get(FLASH_MESSAGES, row);
      const text = sealed && this.deps.vault.cipher.open(sealed);
      if (!text) return undefined;
      transaction.delete(FLASH_MESSAGES, row);
      return JSON.parse(text);
    });
  }

  #renew(key: string): Promise<void> {
    return this.deps.store.transact(async (transaction) => {
      const row = await transaction.get(SESSIONS, key);
      const seenAt = this.deps.clock();
      if (row) transaction.put(SESSIONS, key, { ...row, seenAt }, Math.min(row.endsAt, seenAt + IDLE_LIFE));
    });
  }
}
