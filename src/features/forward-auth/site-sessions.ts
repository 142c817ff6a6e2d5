import type { Context } from 'koa';
import type { BrowserSession, Sessions } from '../../domain/accounts/sessions.ts';
import { type Clock, SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { Cipher } from '../../platform/keys/cipher.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Store } from '../../platform/store/store.ts';
import type { Subjects } from '../../protocol/oidc/subjects.ts';
import type { GrantSignerRef } from '../../protocol/oidc/types.ts';
import { type Identity, identityOf } from './identity.ts';
import { readCookies, setCookie } from './site-cookies.ts';
import type { Site } from './sites.ts';

export const SCOPES = ['openid', 'profile', 'email', 'groups'];
const COOKIE = '_session';
const MAX_COOKIE_LENGTH = 2000;

/** What a site's cookie holds, sealed. Nothing else is stored: it rests on the browser's session at the provider. */
interface SiteSession {
  clientId: string;
  origin: string;
  browser: string;
  /** The client's `sid` in that session, which changes when the client is signed out. */
  sid: string;
  signer: GrantSignerRef;
  /** The browser's session can be prolonged by a signer that this client would refuse, such as a passkey. */
  endsAt: number;
}

interface Dependencies {
  settings: Settings;
  clock: Clock;
  store: Store;
  vault: Vault;
  sessions: Sessions;
  subjects: Subjects;
}

export class SiteSessions {
  readonly #cipher: Cipher;

  constructor(private readonly deps: Dependencies) {
    this.#cipher = new Cipher(deps.vault.mac('forward-auth', 'session'));
  }

  cookieOf(ctx: Context, site: Site): string | undefined {
    return readCookies(ctx, site, COOKIE).find(([, value]) => value.length <= MAX_COOKIE_LENGTH)?.[1];
  }

  /** Sets the cookie, and says whether it did. It does not if the visitor has been signed out or refused since. */
  async begin(ctx: Context, site: Site, browser: string, signer: GrantSignerRef): Promise<boolean> {
    const { client, origin } = site;
    const sid = sidOf(await this.deps.sessions.find(browser), client.id);
    const endsAt = this.deps.clock() + this.deps.settings.sessionTtl * SECOND;
    const cookie =
      sid && this.#cipher.seal(JSON.stringify({ clientId: client.id, origin, browser, sid, signer, endsAt }));
    if (!cookie || !(await this.identify(site, cookie))) return false;
    setCookie(ctx, site, COOKIE, cookie, this.deps.settings.sessionTtl);
    return true;
  }

  /** Applies bans, sign-outs and the client's rules as they are now. */
  async identify(site: Site, cookie: string): Promise<Identity | undefined> {
    const session = await this.#find(site, cookie);
    const account = session && (await this.deps.subjects.ofGrant({ stamp: session.signer }, site.client));
    return account && identityOf(account, SCOPES);
  }

  /** Ends copies of the cookie too. */
  async end(ctx: Context, site: Site): Promise<void> {
    const { store, sessions } = this.deps;
    const session = await this.#find(site, this.cookieOf(ctx, site) ?? '');
    if (session) {
      const { clientId, browser, sid, signer } = session;
      await store.transact((transaction) =>
        sessions.endClientSessions(transaction, [{ sub: signer.sub, clientId, sid, browser }]),
      );
    }
    setCookie(ctx, site, COOKIE, '', 0);
  }

  /** The session in a cookie, if it is this site's and has not ended. */
  async #find({ client, origin }: Site, cookie: string): Promise<SiteSession | undefined> {
    const session: SiteSession | null = JSON.parse(this.#cipher.open(cookie) ?? 'null');
    if (session?.clientId !== client.id || session.origin !== origin || session.endsAt <= this.deps.clock())
      return undefined;
    return sidOf(await this.deps.sessions.find(session.browser), client.id) === session.sid ? session : undefined;
  }
}

function sidOf(session: BrowserSession | undefined, clientId: string): string | undefined {
  return session?.authorizations?.[clientId]?.sid;
}
