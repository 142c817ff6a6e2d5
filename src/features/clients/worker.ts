import type { ClientSettings } from '../../domain/clients/settings.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { Store } from '../../platform/store/store.ts';
import { declaredSwitchWarnings, rememberDeclared } from './anonymity.ts';

/** The settings file cannot ask before `anonymous` is switched, so the first start after that warns. */
export async function start({ store, settings, log }: { store: Store; settings: ClientSettings; log: Log }) {
  for (const warning of await declaredSwitchWarnings(store, settings.clients)) {
    log.warn(`${warning} To undo that, set the option back and restart.`);
  }
  await rememberDeclared(store, settings.clients);
  return async () => {};
}
