import type Router from '@koa/router';
import type { Context } from 'koa';
import { clientOptions } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { shortAddress } from '../../domain/wallets/short-address.ts';
import { SECOND } from '../../lib/clock.ts';
import { digest } from '../../lib/secrets.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { sameOriginOnly } from '../../platform/http/guards.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { type Phrase, phrase } from '../../platform/language/phrase.ts';
import { DEMO_CLIENT_ID } from './client-id.ts';

/** One for each `state`, so that two tabs can sign in at once. */
const attemptCookie = (state: string) => `demo_attempt_${digest(state).slice(0, 8)}`;
const TOKEN_COOKIE = 'demo_id_token';

/** A small app at /demo. It shares this process, but speaks to the provider over HTTP, through stock openid-client. */
export function addRoutes(
  router: Router,
  { settings, clients, pages }: { settings: Settings; clients: Clients; pages: Pages },
): void {
  const home = `${settings.issuer}/demo`;
  const redirectUri = `${home}/callback`;
  const cookie = { path: pages.url('/demo'), sameSite: 'lax', signed: true } as const;
  const options = { name: 'Demo App', public: true, redirectUris: [redirectUri], postLogoutRedirectUris: [home] };
  clients.declare({ id: DEMO_CLIENT_ID, ...clientOptions.parse(options) });

  async function connect() {
    const oidc = await import('openid-client');
    const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
    const config = await oidc.discovery(new URL(settings.issuer), DEMO_CLIENT_ID, {}, oidc.None(), { execute });
    return { oidc, config };
  }

  const claimsOf = (ctx: Context) => {
    const payload = ctx.cookies.get(TOKEN_COOKIE, cookie)?.split('.')[1];
    return payload && JSON.parse(Buffer.from(payload, 'base64url').toString());
  };
  const renderHome = (ctx: Context, problem?: Phrase) => pages.render(ctx, 'demo/home', { title: 'Demo App', problem });

  router.get('/demo', (ctx) => (claimsOf(ctx) ? ctx.redirect(`${home}/profile`) : renderHome(ctx)));

  router.get('/demo/profile', async (ctx) => {
    const claims = claimsOf(ctx);
    if (claims) {
      const address = shortAddress(claims.wallet_address);
      return pages.render(ctx, 'demo/profile', { title: phrase('demo.signedIn'), claims, address, wide: true });
    }
    const { oidc, config } = await connect();
    const verifier = oidc.randomPKCECodeVerifier();
    const state = oidc.randomState();
    ctx.cookies.set(attemptCookie(state), verifier, { ...cookie, maxAge: settings.signInTtl * SECOND });
    const url = oidc.buildAuthorizationUrl(config, {
      redirect_uri: redirectUri,
      scope: 'openid profile email',
      state,
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    });
    ctx.redirect(url.href);
  });

  router.get('/demo/callback', async (ctx) => {
    const { oidc, config } = await connect();
    const expectedState = String(ctx.query.state);
    const pkceCodeVerifier = ctx.cookies.get(attemptCookie(expectedState), cookie);
    ctx.cookies.set(attemptCookie(expectedState), null, cookie);
    const checks = { pkceCodeVerifier, expectedState, idTokenExpected: true };
    const tokens = await oidc.authorizationCodeGrant(config, new URL(ctx.href), checks).catch(() => undefined);
    if (!tokens?.id_token) {
      return renderHome(
        ctx,
        ctx.query.error === 'access_denied' ? phrase('demo.cancelled') : phrase('demo.unfinished'),
      );
    }
    ctx.cookies.set(TOKEN_COOKIE, tokens.id_token, cookie);
    ctx.redirect(`${home}/profile`);
  });

  router.post('/demo/sign-out', sameOriginOnly(settings.issuer), async (ctx) => {
    const { oidc, config } = await connect();
    const hint = ctx.cookies.get(TOKEN_COOKIE, cookie);
    ctx.cookies.set(TOKEN_COOKIE, null, cookie);
    ctx.status = 303;
    ctx.redirect(
      oidc.buildEndSessionUrl(config, { post_logout_redirect_uri: home, ...(hint && { id_token_hint: hint }) }).href,
    );
  });
}
