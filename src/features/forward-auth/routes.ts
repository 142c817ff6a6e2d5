import type Router from '@koa/router';
import type { Context } from 'koa';
import type { Sessions } from '../../domain/accounts/sessions.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { readGenerations } from '../../domain/clients/declarations.ts';
import { SITE_PATHS } from '../../domain/clients/forward-auth.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { anyOf, phrase } from '../../platform/language/phrase.ts';
import type { Events } from '../../platform/runtime/events.ts';
import type { Store } from '../../platform/store/store.ts';
import type { Providers } from '../../protocol/oidc/providers.ts';
import { outageFor, type Subjects } from '../../protocol/oidc/subjects.ts';
import { bearerTokenIn, identifyBearer } from './bearer.ts';
import { type Identity, NOBODY } from './identity.ts';
import { renderProblem } from './problem-page.ts';
import { ShortCache } from './short-cache.ts';
import { SiteSignIn } from './sign-in.ts';
import { SiteSessions } from './site-sessions.ts';
import { type Site, siteOf } from './sites.ts';
import { readTarget, type Target } from './target.ts';

interface Dependencies {
  settings: Settings;
  clock: Clock;
  events: Events;
  store: Store;
  vault: Vault;
  clients: Clients;
  pages: Pages;
  providers: Providers;
  sessions: Sessions;
  subjects: Subjects;
}

/** Any 2xx from here lets a request through to the site. */
export function addRoutes(router: Router, deps: Dependencies): void {
  const { settings, clock, events, store, clients } = deps;
  const siteSessions = new SiteSessions(deps);
  const signIn = new SiteSignIn(deps, siteSessions);
  const recentClients = new ShortCache<Client | undefined>(clock);
  const recentVisitors = new ShortCache<Identity | undefined>(clock);
  events.on('store-error', () => {
    recentClients.clear();
    recentVisitors.clear();
  });

  router.get('/forward-auth/:id', async (ctx) => {
    ctx.state.isForProxy = true;
    ctx.state.renderFailure = (failure: SsoError) => renderProblem(ctx, failure, deps);
    const { id = '' } = ctx.params;
    const target = readTarget(ctx.req);
    const site = siteOf(await recentClients.get(id.slice(0, 200), () => findClient(id)), target.origin);
    await (target.path.startsWith(SITE_PATHS.root) ? answerOwnPath(ctx, site, target) : check(ctx, site, target));
  });

  async function findClient(id: string): Promise<Client | undefined> {
    const client = await clients.find(id);
    // A declared client is found without the store, and its sites must close in an outage like any other.
    if (client?.source === 'settings') await readGenerations(store);
    return client;
  }

  async function check(ctx: Context, site: Site, target: Target): Promise<void> {
    if (site.client.preflights && isPreflight(ctx, target)) return pass(ctx, NOBODY);
    const needed = site.rules.groupsFor(target.path);
    const visitor = await identify(ctx, site);
    if (needed.length === 0 && (visitor || site.rules.isPublic(target.path))) return pass(ctx, visitor ?? NOBODY);
    if (!visitor) return askToSignIn(ctx, site, target);
    const lacking = needed.find((groups) => !groups.some((group) => visitor.groups.includes(group)));
    if (!lacking) return pass(ctx, visitor);
    const outage = lacking.map((group) => visitor.outages?.get(group)).find(Boolean);
    if (outage) throw outageFor(site.client, outage);
    throw new SsoError('group_required', phrase('site.groupOnly', { groups: anyOf(lacking) }), {
      fields: { back: site.origin },
    });
  }

  async function identify(ctx: Context, site: Site): Promise<Identity | undefined> {
    const cookie = siteSessions.cookieOf(ctx, site);
    const token = bearerTokenIn(ctx.req.headers.authorization);
    const byCookie =
      cookie && (await recentVisitors.get(cookieKey(site, cookie), () => siteSessions.identify(site, cookie)));
    return (
      byCookie ||
      (token
        ? recentVisitors.get(`${site.cacheKey} token ${token}`, () => identifyBearer(deps, site, token))
        : undefined)
    );
  }

  function askToSignIn(ctx: Context, site: Site, { uri, isNginx }: Target): void {
    if (!ctx.get('accept').includes('text/html')) {
      ctx.set('www-authenticate', 'Bearer');
      throw new SsoError('login_required', phrase('site.useBrowser'));
    }
    redirect(ctx, signIn.begin(ctx, site, uri), isNginx ? 401 : 302);
  }

  async function answerOwnPath(ctx: Context, site: Site, { path, uri }: Target): Promise<void> {
    if (path === SITE_PATHS.callback) return finishSignIn(ctx, site, new URLSearchParams(uri.slice(path.length)));
    if (path !== SITE_PATHS.signOut) throw new SsoError('not_found', phrase('error.notFound'));
    await siteSessions.end(ctx, site);
    recentVisitors.delete(cookieKey(site, siteSessions.cookieOf(ctx, site)));
    const home = site.client.postLogoutRedirectUris.find((each) => `${each}/`.startsWith(`${site.origin}/`));
    const query = new URLSearchParams({ client_id: site.client.id, ...(home && { post_logout_redirect_uri: home }) });
    redirect(ctx, `${settings.issuer}${ENDPOINTS.end_session}?${query}`);
  }

  /** A failure is a page and never a new sign-in, which would loop in a browser that keeps no cookies. */
  async function finishSignIn(ctx: Context, site: Site, query: URLSearchParams): Promise<void> {
    const [state, code] = [query.get('state') ?? '', query.get('code')];
    const destination = signIn.destinationOf(site, state);
    // The Back button comes here with a code that is used up.
    if (destination && ((code && (await signIn.finish(ctx, site, code, state))) || (await identify(ctx, site)))) {
      return redirect(ctx, destination);
    }
    const fields = { back: destination ?? site.origin };
    if (query.get('error') === 'access_denied')
      throw new SsoError('site_not_allowed', phrase('site.cancelled'), { fields });
    throw new SsoError('site_not_allowed', phrase('site.tooLong'), {
      fields,
    });
  }
}

function cookieKey({ cacheKey }: Site, cookie = ''): string {
  return `${cacheKey} cookie ${cookie}`;
}

/** A browser sends no credentials with it. Anyone can send one, and many sites answer it as they do a GET. */
function isPreflight(ctx: Context, { method }: Target): boolean {
  return method === 'OPTIONS' && ctx.get('origin') !== '' && ctx.get('access-control-request-method') !== '';
}

function pass(ctx: Context, { headers }: Identity): void {
  ctx.set(headers);
  ctx.status = 200;
  ctx.body = '';
}

/** Not `ctx.redirect`, which rewrites the URL. */
function redirect(ctx: Context, url: string, status = 302): void {
  ctx.status = status;
  ctx.set('location', url);
}
