import { hostname } from 'node:os';
import { type Clock, MINUTE } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store } from '../../platform/store/store.ts';
import type { Clients } from './clients.ts';
import { Declarations } from './declarations.ts';

interface Dependencies {
  store: Store;
  clients: Clients;
  settings: Settings;
  clock: Clock;
  log: Log;
}

/**
 * Settles the generations of a starting server's declared apps. Call the answer once the server listens: it reports
 * them to the other instances until the function that it answers in turn is called.
 */
export async function prepareDeclaredClients({ store, clients, settings, clock, log }: Dependencies) {
  // By its address, so that a server takes the place of one that was killed there.
  const name = `${hostname()} ${settings.listen.host} ${settings.listen.port}`;
  const declarations = new Declarations({ store, clock }, name, clients.declarations());
  clients.useGenerations(await declarations.start());

  const report = async () => clients.useGenerations(await declarations.report());
  const warn = (error: unknown) => log.warn({ reason: messageOf(error) }, 'the declared apps could not be recorded');

  return async function startReporting(): Promise<() => Promise<void>> {
    let latest = report().catch(warn);
    await latest;
    const timer = setInterval(() => {
      latest = latest.then(report).catch(warn);
    }, MINUTE);
    return () => {
      clearInterval(timer);
      return latest.then(() => declarations.stop()).catch(warn);
    };
  };
}
