import { LOGOUT } from './accounts/app-sessions.ts';
import { Admins } from './admin/admins.ts';
import { createApp } from './app.ts';
import { prepareDeclaredApps } from './clients/declared-apps.ts';
import { MINUTE } from './clock.ts';
import { type Core, openCore, type Surroundings } from './core.ts';
import { DEMO_CLIENT_ID } from './demo/routes.ts';
import { messageOf } from './errors.ts';
import { listen } from './http/listen.ts';
import { logoutHandler } from './oidc/back-channel.ts';
import { Sender } from './outbox/sender.ts';
import { createServices } from './services.ts';
import type { Standby } from './standby.ts';

interface Options {
  demo?: boolean;
  /** What has held the port so far, if the store came late. */
  standby?: Standby;
}

export async function startServer(surroundings: Surroundings, { demo = false, standby }: Options = {}) {
  const core = await openCore(surroundings);
  const stops: (() => Promise<void>)[] = [];
  async function close() {
    await Promise.all(stops.splice(0).map((stop) => stop()));
    await core.close();
  }

  try {
    const services = createServices(core, { demoClientId: demo ? DEMO_CLIENT_ID : undefined });
    const { app, router } = createApp(services, { demo });
    await services.providers.current();
    const reportDeclaredApps = await prepareDeclaredApps(core);
    for (const warning of await new Admins(core).warnings()) core.log.warn(warning);
    for (const warning of await core.store.backend.warnings()) core.log.warn(warning);
    if (core.settings.metrics.port) {
      const { metricsHandler } = await import('./metrics.ts');
      stops.push(await listen(metricsHandler(core), core, 'metrics'));
    }
    const handler = app.callback();
    stops.push(standby?.handOver(handler) ?? (await listen(handler, core, 'listen')), keepHouse(core));
    stops.push(new Sender(core, { [LOGOUT]: logoutHandler(services) }).start());
    stops.push(await reportDeclaredApps());
    return { services, router, close };
  } catch (error) {
    await close();
    throw error;
  }
}

function keepHouse({ store, signingKeys, audit, outbox, sessions, events, log }: Core): () => Promise<void> {
  events.on('outbox-overflow', (dropped) =>
    log.error(dropped, 'a backlog was too long, and its oldest messages were dropped'),
  );
  /** Work that an earlier process may have left. */
  const unfinished = [() => audit.erasures.finish(), () => sessions.recordOlderSids()];
  const chores = [() => store.backend.sweep(), () => signingKeys.maintain(), () => audit.trim(), () => outbox.trim()];
  let round = Promise.resolve();
  const run = (chore: () => Promise<void>) => {
    round = round.then(chore).catch((error) => log.warn({ reason: messageOf(error) }, 'housekeeping failed'));
  };
  unfinished.forEach(run);
  const timer = setInterval(() => [...chores, ...unfinished].forEach(run), MINUTE);
  return () => {
    clearInterval(timer);
    return round;
  };
}
