import { LOGOUT } from '../domain/accounts/client-sessions.ts';
import { prepareDeclarations } from '../domain/clients/declaration-reports.ts';
import { listen } from '../platform/http/listen.ts';
import { Sender } from '../platform/outbox/sender.ts';
import type { Environment } from '../platform/runtime/environment.ts';
import { logoutHandler } from '../protocol/oidc/back-channel.ts';
import { createApp } from './app.ts';
import { type Core, openCore } from './core.ts';
import type { Stop } from './feature.ts';
import { load } from './feature.ts';
import { startMaintenance } from './maintenance.ts';
import { createServices } from './services.ts';
import type { AllSettings } from './settings.ts';
import type { Standby } from './standby.ts';

interface Options {
  demo?: boolean;
  /** What has held the port so far, if the store came late. */
  standby?: Standby;
}

export async function startServer(environment: Environment<AllSettings>, { demo = false, standby }: Options = {}) {
  const core = await openCore(environment);
  const stops: Stop[] = [];
  async function close() {
    await Promise.all(stops.splice(0).map((stop) => stop()));
    await core.close();
  }

  try {
    const services = await createServices(core, { demo });
    const { app, routes } = await createApp(services);
    await services.providers.current();
    const reportDeclarations = await prepareDeclarations(core);
    if (!demo) await removeDemoAdmins(core);
    for (const warning of await core.admins.warnings()) core.log.warn(warning);
    for (const warning of await core.store.backend.warnings()) core.log.warn(warning);
    for (const { start } of await load('worker', services)) stops.push(await start(services));
    const handler = app.callback();
    stops.push(standby?.handOver(handler) ?? (await listen(handler, core, 'listen')), startMaintenance(core));
    const handlers = (await load('handlers', services)).map(({ handlers }) => handlers(services));
    stops.push(new Sender(core, Object.assign({ [LOGOUT]: logoutHandler(services) }, ...handlers)).start());
    stops.push(await reportDeclarations());
    return { services, routes, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function removeDemoAdmins({ admins, audit, log }: Core): Promise<void> {
  for (const { id } of await admins.removeThrowaways()) {
    log.warn(`${id} is no longer an admin, because it is the demo's throwaway key.`);
    await audit.record({ type: 'admin', event: 'admin-removed', actor: 'a start without the demo', detail: id });
  }
}
