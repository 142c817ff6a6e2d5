import type Router from '@koa/router';
import type { Middleware } from 'koa';
import type { Core } from '../core.ts';
import { ENDPOINTS } from '../oidc/endpoints.ts';
import type { Services } from '../services.ts';
import { withBodyLimit } from './body.ts';

/** The front page, the probes and the assets. */
export function serviceRoutes(router: Router, { pages, store, settings, providers }: Services, hasDemo: boolean): void {
  pages.assets.routes(router);

  router.get('/', (ctx) =>
    pages.render(ctx, 'home', { title: settings.branding.name, issuer: settings.issuer, hasDemo }),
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

/** Limits on oidc-provider's own routes. */
export function protocolLimits({ limits }: Core): Middleware {
  const { authorization, end_session, code_verification, device_authorization } = ENDPOINTS;
  const byPath = new Map<string, 'guess' | 'start' | 'backEnd'>([
    [code_verification, 'guess'],
    [authorization, 'start'],
    [end_session, 'start'],
    [device_authorization, 'backEnd'],
  ]);
  const steps = new RegExp(`^(${[authorization, end_session, code_verification].join('|')})/`);
  return (ctx, next) => {
    // Its router ignores case and a last slash.
    const path = ctx.path.toLowerCase().replace(/\/$/, '');
    const limit = byPath.get(path) ?? (steps.test(path) ? 'step' : 'backEnd');
    return limits.check(limit, ctx.ip).then(() => withBodyLimit(ctx, next));
  };
}
