import Router from '@koa/router';
import { AdminApi } from '../admin/api/api.ts';
import { AdminConsole } from '../admin/console/console.ts';
import { loginRoutes } from '../admin/console/login.ts';
import { load } from './feature.ts';
import type { Services } from './services.ts';

/** All under /admin: the console, and the API. */
export async function createAdminRouter(services: Services): Promise<Router> {
  const router = new Router({ sensitive: true });
  loginRoutes(router, services);
  const adminConsole = new AdminConsole(router, services);
  for (const { addPages } of await load('console', services)) addPages(adminConsole, services);
  const api = new AdminApi(router, services);
  for (const { addEndpoints } of await load('api', services)) addEndpoints(api);
  return router;
}
