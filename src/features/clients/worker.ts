import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { ClientSettings } from '../../domain/clients/settings.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store } from '../../platform/store/store.ts';
import {
  declaredSwitches,
  noteSwitch,
  rememberDeclared,
  signOutEarlierUsers,
  switchWarning,
  unfinishedSwitches,
} from './anonymity.ts';

interface Dependencies {
  settings: ClientSettings;
  log: Log;
  store: Store;
  clients: Clients;
  signOut: SignOut;
}

/** Finishes each switch of `anonymous` before the server listens. The settings file cannot ask first, so this warns. */
export async function start(deps: Dependencies) {
  const { store, settings, log, clients } = deps;
  for (const client of await declaredSwitches(store, settings.clients)) {
    const warning = await switchWarning(store, client);
    if (!warning) continue;
    log.warn(`${warning} To give them their accounts back, set the option back and restart.`);
    await noteSwitch(store, client.id);
    await signOutEarlierUsers(deps, client);
  }
  await rememberDeclared(store, settings.clients);
  for (const clientId of await unfinishedSwitches(store)) {
    const client = await clients.find(clientId);
    if (!client) continue;
    log.info({ clientId }, 'finishing a switch of anonymous');
    await signOutEarlierUsers(deps, client);
  }
  return async () => {};
}
