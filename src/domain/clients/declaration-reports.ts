import { hostname } from 'node:os';
import { type Clock, MINUTE } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store } from '../../platform/store/store.ts';
import type { Clients } from './clients.ts';
import { type Declaration, Declarations } from './declarations.ts';

interface Dependencies {
  store: Store;
  clients: Clients;
  admins: { declarations(): Declaration[] };
  settings: Settings;
  clock: Clock;
  log: Log;
}

/**
 * Settles the generations of the apps and admins in a starting server's settings. Call the answer once the server
 * listens: it reports them to the other instances until the function that it answers in turn is called.
 */
export async function prepareDeclarations({ store, clients, admins, settings, clock, log }: Dependencies) {
  // By its address, so that a server takes the place of one that was killed there.
  const name = `${hostname()} ${settings.listen.host} ${settings.listen.port}`;
  const ofClients = new Declarations({ store, clock }, name, clients.declarations());
  const ofAdmins = new Declarations({ store, clock }, name, admins.declarations(), 'admins');
  clients.useGenerations(await ofClients.start());
  await ofAdmins.start();

  async function report() {
    clients.useGenerations(await ofClients.report());
    await ofAdmins.report();
  }
  async function stop() {
    await Promise.all([ofClients.stop(), ofAdmins.stop()]);
  }
  const warn = (error: unknown) =>
    log.warn({ reason: messageOf(error) }, 'the declared apps and admins could not be recorded');

  return async function startReporting(): Promise<() => Promise<void>> {
    let latest = report().catch(warn);
    await latest;
    const timer = setInterval(() => {
      latest = latest.then(report).catch(warn);
    }, MINUTE);
    return () => {
      clearInterval(timer);
      return latest.then(stop).catch(warn);
    };
  };
}
