import type { Context } from 'koa';
import { errors } from 'oidc-provider';
import { SITE_PATHS } from '../../domain/clients/forward-auth.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import { Cipher } from '../../platform/keys/cipher.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Providers } from '../../protocol/oidc/providers.ts';
import { readCookies, setCookie } from './site-cookies.ts';
import { SCOPES, type SiteSessions } from './site-sessions.ts';
import type { Site } from './sites.ts';

/** It travels in `state`, which the authorization endpoint limits. */
const MAX_URI_LENGTH = 3000;
/** Holds a secret of the browser's. Tabs that start at once each set their own, so each has another name. */
const COOKIE = '_start_';

interface Dependencies {
  settings: Settings;
  vault: Vault;
  providers: Providers;
}

/** A site's sign-in is the ordinary code flow with PKCE, in which we also act as the client. */
export class SiteSignIn {
  readonly #cipher: Cipher;

  constructor(
    private readonly deps: Dependencies,
    private readonly siteSessions: SiteSessions,
  ) {
    this.#cipher = new Cipher(deps.vault.mac('forward-auth', 'state'));
  }

  /** Returns the URL of the sign-in that ends at `uri`. Stores nothing. */
  begin(ctx: Context, site: Site, uri: string): string {
    const { issuer, signInTtl } = this.deps.settings;
    if (uri.length > MAX_URI_LENGTH) {
      throw new SsoError('site_not_allowed', phrase('site.longAddress', { max: MAX_URI_LENGTH }));
    }
    const [[name, secret] = [randomToken(6), randomToken()]] = secretsOf(ctx, site);
    setCookie(ctx, site, COOKIE + name, secret, signInTtl);
    const state = this.#cipher.seal(`${site.cookiePrefix} ${uri}`);
    const query = new URLSearchParams({
      client_id: site.client.id,
      response_type: 'code',
      redirect_uri: site.origin + SITE_PATHS.callback,
      scope: SCOPES.join(' '),
      state,
      code_challenge: this.#challengeOf(secret, state),
      code_challenge_method: 'S256',
    });
    return `${issuer}${ENDPOINTS.authorization}?${query}`;
  }

  /** The URL that was first asked for, if we sealed this `state` for this site. */
  destinationOf(site: Site, state: string): string | undefined {
    const [prefix, uri] = this.#cipher.open(state)?.split(' ') ?? [];
    return prefix === site.cookiePrefix ? site.origin + uri : undefined;
  }

  /** Redeems a code in the browser that began its sign-in, and says whether the visitor is now signed in. */
  async finish(ctx: Context, site: Site, value: string, state: string): Promise<boolean> {
    const provider = await this.deps.providers.any();
    const code = await provider.AuthorizationCode.find(value);
    if (code?.clientId !== site.client.id || code.redirectUri !== site.origin + SITE_PATHS.callback) return false;
    if (!secretsOf(ctx, site).some(([, secret]) => this.#challengeOf(secret, state) === code.codeChallenge))
      return false;
    // The visitor can edit the request, and the site gets all that these scopes release.
    if (!SCOPES.every((scope) => code.scopes.has(scope))) return false;
    try {
      await code.consume();
    } catch (error) {
      if (error instanceof errors.InvalidGrant) return false;
      throw error;
    }
    const signer = (await provider.Grant.find(code.grantId ?? ''))?.stamp;
    return signer !== undefined && this.siteSessions.begin(ctx, site, code.sessionUid ?? '', signer);
  }

  /** The verifier never leaves this server, so the code is of no use at the token endpoint, even to the site. */
  #challengeOf(secret: string, state: string): string {
    return digest(this.deps.vault.mac('forward-auth-verifier', `${secret} ${state}`));
  }
}

function secretsOf(ctx: Context, site: Site): [name: string, secret: string][] {
  return readCookies(ctx, site, COOKIE).filter(
    ([name, secret]) => /^[\w-]{8}$/.test(name) && /^[\w-]{43}$/.test(secret),
  );
}
