import type Router from '@koa/router';
import type { Services } from '../services.ts';
import { Admins } from './admins.ts';
import { apiRoutes } from './api/routes.ts';
import { accessPages } from './console/access.ts';
import { apiPages } from './console/apis.ts';
import { appPages } from './console/apps.ts';
import { auditPages } from './console/audit.ts';
import { Desk } from './console/desk.ts';
import { doorRoutes } from './console/door.ts';
import { gatePages } from './console/gates.ts';
import { keyPages } from './console/keys.ts';
import { outboxPages } from './console/outbox.ts';
import { overviewPages } from './console/overview.ts';
import { peoplePages } from './console/people.ts';
import { ConsoleSessions } from './console/sessions.ts';

/** All under /admin: the console, and the API. */
export function adminRoutes(router: Router, services: Services): void {
  const admins = new Admins(services);
  const sessions = new ConsoleSessions(services, admins);
  const desk = new Desk(router, services, sessions);

  doorRoutes(router, services, admins, sessions);
  overviewPages(desk, services);
  appPages(desk);
  peoplePages(desk);
  gatePages(desk, services);
  apiPages(desk);
  keyPages(desk);
  accessPages(desk, services);
  outboxPages(desk);
  auditPages(desk, services);
  desk.signOut('/admin/sign-out');
  apiRoutes(router, services);
}
