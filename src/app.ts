import Router from '@koa/router';
import Koa from 'koa';
import { accountRoutes } from './account-page/routes.ts';
import { adminRoutes } from './admin/routes.ts';
import { demoRoutes } from './demo/routes.ts';
import { directRoutes } from './direct/routes.ts';
import { emailRoutes } from './email/routes.ts';
import { messageOf } from './errors.ts';
import { handOffRoutes } from './hand-off/routes.ts';
import { pinToIssuer } from './http/addressing.ts';
import { envelope } from './http/envelope.ts';
import { leaveFormsByPage } from './http/form-redirects.ts';
import { bySection } from './http/sections.ts';
import { protocolLimits, serviceRoutes } from './http/service-routes.ts';
import { noticeUntrustedProxy } from './http/untrusted-proxy.ts';
import { leniencyRoutes } from './oidc/leniency/index.ts';
import { submitWithoutInlineScript } from './oidc/self-submitting-page.ts';
import { registrationRoutes } from './registration/routes.ts';
import type { Services } from './services.ts';
import { interactionRoutes } from './sign-in/interaction-routes.ts';

/** Every route. Ours come first, and what they do not answer goes on to oidc-provider. */
export function createApp(services: Services, { demo }: { demo: boolean }) {
  const router = new Router({ sensitive: true });
  interactionRoutes(router, services);
  emailRoutes(router, services);
  handOffRoutes(router, services);
  directRoutes(router, services);
  accountRoutes(router, services);
  leniencyRoutes(router, services);
  registrationRoutes(router, services);
  adminRoutes(router, services);
  serviceRoutes(router, services, demo);
  if (demo) demoRoutes(router, services);

  const app = new Koa();
  app.keys = services.cookieSigner;
  // What gets past the envelope is a connection that broke while we answered.
  app.on('error', (error) => services.log.debug({ reason: messageOf(error) }, 'an answer was not delivered'));
  pinToIssuer(app, services.settings);
  app.use(envelope(services));
  app.use(noticeUntrustedProxy(services));
  app.use(leaveFormsByPage(services));
  app.use(bySection(router));
  app.use(protocolLimits(services));
  app.use(submitWithoutInlineScript(services));
  app.use(services.providers.middleware());
  return { app, router };
}
