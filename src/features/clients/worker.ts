import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { ClientSettings } from '../../domain/clients/settings.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store } from '../../platform/store/store.ts';
import { declaredSwitches, rememberDeclared, signOutEarlierUsers, switchWarning } from './anonymity.ts';

/** The settings file cannot ask before `anonymous` is switched, so the first start after that warns. */
export async function start(deps: { store: Store; settings: ClientSettings; log: Log; signOut: SignOut }) {
  const { store, settings, log } = deps;
  for (const client of await declaredSwitches(store, settings.clients)) {
    const warning = await switchWarning(store, client);
    if (!warning) continue;
    log.warn(`${warning} To give them their accounts back, set the option back and restart.`);
    await signOutEarlierUsers(deps, client);
  }
  await rememberDeclared(store, settings.clients);
  return async () => {};
}
