import type Router from '@koa/router';
import type { Settings } from '../../platform/config/schema.ts';
import type { Pages } from '../../platform/http/pages.ts';
import type { Store } from '../../platform/store/store.ts';
import type { Providers } from '../../protocol/oidc/providers.ts';

interface Dependencies {
  settings: Settings;
  store: Store;
  flags: { demo: boolean };
  pages: Pages;
  providers: Providers;
}

/** The front page, the probes and the assets. */
export function addRoutes(router: Router, { pages, store, settings, providers, flags }: Dependencies): void {
  pages.assets.routes(router);

  router.get('/', (ctx) =>
    pages.render(ctx, 'service/home', { title: settings.branding.name, issuer: settings.issuer, hasDemo: flags.demo }),
  );

  router.get('/healthz', (ctx) => {
    ctx.body = { status: 'ok' };
  });

  router.get('/readyz', async (ctx) => {
    await store.ping();
    // A Redis without persistence comes back answering, but without the keys.
    await providers.current();
    ctx.body = { status: 'ok' };
  });
}
