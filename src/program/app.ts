import Router from '@koa/router';
import Koa from 'koa';
import { messageOf } from '../lib/errors.ts';
import { pinToIssuer } from '../platform/http/addressing.ts';
import { leaveFormsByPage } from '../platform/http/form-redirects.ts';
import { requestContext } from '../platform/http/request-context.ts';
import { bySection } from '../platform/http/sections.ts';
import { noticeUntrustedProxy } from '../platform/http/untrusted-proxy.ts';
import { leniencyRoutes } from '../protocol/oidc/leniency/index.ts';
import { protocolLimits } from '../protocol/oidc/limits.ts';
import { submitWithoutInlineScript } from '../protocol/oidc/self-submitting-page.ts';
import { interactionRoutes } from '../protocol/sign-in/routes.ts';
import { load } from './feature.ts';

import type { Services } from './services.ts';

/** Every route. Ours come first, and what they do not answer goes on to oidc-provider. */
export async function createApp(services: Services) {
  const router = new Router({ sensitive: true });
  interactionRoutes(router, services);
  leniencyRoutes(router, services);
  for (const { addRoutes } of await load('routes', services)) addRoutes(router, services);

  let admin: Promise<Router> | undefined;
  /** Built at the first request under /admin, to keep the console and the API out of start-up. */
  const adminRouter = () => {
    admin ??= import('./admin-routes.ts').then(({ createAdminRouter }) => createAdminRouter(services));
    return admin;
  };

  const app = new Koa();
  app.keys = services.cookieSigner;
  // What gets past our handler is a connection that broke while we answered.
  app.on('error', (error) => services.log.debug({ reason: messageOf(error) }, 'an answer was not delivered'));
  pinToIssuer(app, services.settings);
  app.use(requestContext(services));
  app.use(noticeUntrustedProxy(services));
  app.use(leaveFormsByPage(services));
  app.use(bySection(router, { admin: adminRouter }));
  app.use(protocolLimits(services));
  app.use(submitWithoutInlineScript(services));
  app.use(services.providers.middleware());
  return { app, routes: async () => [...router.stack, ...(await adminRouter()).stack] };
}
