import { setImmediate } from 'node:timers/promises';
import { CONSENTS, wasAnonymous } from '../../domain/accounts/consents.ts';
import type { Client } from '../../domain/clients/client.ts';
import { type Store, table } from '../../platform/store/store.ts';

const META = table<string[]>('meta');
/** The ids of the clients that were anonymous in the settings at the last start. */
const DECLARED = 'declared-anonymous-clients';
const ROWS_BETWEEN_PAUSES = 500;

type Switched = Pick<Client, 'id' | 'name' | 'anonymous'>;

/** The warning that is due before a client takes this value of `anonymous`, if anyone has used it under the other. */
export async function switchWarning(store: Store, { id, name, anonymous }: Switched): Promise<string | undefined> {
  let read = 0;
  for await (const { value: consent } of store.walk(CONSENTS)) {
    // SQLite answers without yielding, which would hold up sign-ins.
    if (++read % ROWS_BETWEEN_PAUSES === 0) await setImmediate();
    if (consent.clientId !== id || wasAnonymous(consent) === anonymous) continue;
    return (
      `${name} has users. With anonymous turned ${anonymous ? 'on' : 'off'} they will all be new to it: each gets ` +
      'another sub, username and email, and loses their tokens and their account in the app.'
    );
  }
  return undefined;
}

/** For the clients in the settings whose option has changed since the last start. */
export async function declaredSwitchWarnings(store: Store, declared: Switched[]): Promise<string[]> {
  const before = (await store.get(META, DECLARED)) ?? [];
  const switched = declared.filter(({ id, anonymous }) => anonymous !== before.includes(id));
  return (await Promise.all(switched.map((client) => switchWarning(store, client)))).flatMap((text) => text ?? []);
}

export async function rememberDeclared(store: Store, declared: Switched[]): Promise<void> {
  const ids = declared.filter(({ anonymous }) => anonymous).map(({ id }) => id);
  if (String(ids) !== String((await store.get(META, DECLARED)) ?? [])) await store.put(META, DECLARED, ids);
}
