import { setImmediate } from 'node:timers/promises';
import { CONSENTS, type Consent, wasAnonymous } from '../../domain/accounts/consents.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { Client } from '../../domain/clients/client.ts';
import { SsoError } from '../../lib/errors.ts';
import { randomToken } from '../../lib/secrets.ts';
import { shuffled } from '../../lib/shuffled.ts';
import { type Store, table } from '../../platform/store/store.ts';

const META = table<string[]>('meta');
/** The ids of the clients that were anonymous when they were last in the settings. */
const DECLARED = 'declared-anonymous-clients';
/** `<client id>/<random>` to the id, until the client's earlier users are all signed out. */
const SWITCHES = table<string>('anonymity-switches', { ordered: true });
const ROWS_BETWEEN_PAUSES = 500;
const SIGN_OUTS_AT_ONCE = 50;

type Switched = Pick<Client, 'id' | 'name' | 'anonymous'>;

/** The warning that is due before a client takes this value of `anonymous`, if anyone has used it under the other. */
export async function switchWarning(store: Store, client: Switched): Promise<string | undefined> {
  for await (const { consent } of usersOf(store, client.id)) {
    if (wasAnonymous(consent) === client.anonymous) continue;
    return (
      `${client.name} has users. With anonymous turned ${client.anonymous ? 'on' : 'off'} they will all be new to it: ` +
      'each gets another sub, username and email, and loses their tokens and their account in the app.'
    );
  }
  return undefined;
}

/** If the process ends before `signOutEarlierUsers` does, the next start goes on. Returns the note's key. */
export async function noteSwitch(store: Store, id: string): Promise<string> {
  const key = `${id}/${randomToken(9)}`;
  await store.put(SWITCHES, key, id);
  return key;
}

/** Notes the switch first, so that no kill can fall between the two. One that is refused leaves no note. */
export async function asSwitch<T>(store: Store, id: string, change: () => Promise<T>): Promise<T> {
  const key = await noteSwitch(store, id);
  return change().catch(async (error) => {
    if (error instanceof SsoError && error.status < 500) await store.delete(SWITCHES, key);
    throw error;
  });
}

export async function unfinishedSwitches(store: Store): Promise<string[]> {
  return [...new Set((await store.all(SWITCHES)).map(({ value }) => value))];
}

/**
 * Signs out all who used the client under the other value of `anonymous`. Otherwise a later sign-out would send it two
 * logout tokens at once: one with a person's wallet, and one with their anonymous `sub`.
 */
export async function signOutEarlierUsers(
  { store, signOut }: { store: Store; signOut: SignOut },
  client: Switched,
): Promise<void> {
  const noted = await store.all(SWITCHES, `${client.id}/`);
  const found = [];
  // Also those who have signed in again since, whose consent is new but whose old sessions are left.
  for await (const { sub } of usersOf(store, client.id)) found.push(sub);
  // The store has them in the order of their addresses, which the order of their tokens must not give away.
  const subs = shuffled(found);
  for (let start = 0; start < subs.length; start += SIGN_OUTS_AT_ONCE) {
    const batch = subs.slice(start, start + SIGN_OUTS_AT_ONCE);
    await Promise.all(batch.map((sub) => signOut.clientBeforeSwitch(sub, client)));
  }
  for (const { key } of noted) await store.delete(SWITCHES, key);
}

/** The clients in the settings whose option has changed since the last start. */
export async function declaredSwitches(store: Store, declared: Switched[]): Promise<Switched[]> {
  const before = (await store.get(META, DECLARED)) ?? [];
  return declared.filter(({ id, anonymous }) => anonymous !== before.includes(id));
}

export async function rememberDeclared(store: Store, declared: Switched[]): Promise<void> {
  const before = (await store.get(META, DECLARED)) ?? [];
  const absent = before.filter((id) => !declared.some((client) => client.id === id));
  const ids = [...absent, ...declared.filter(({ anonymous }) => anonymous).map(({ id }) => id)];
  if (String(ids) !== String(before)) await store.put(META, DECLARED, ids);
}

async function* usersOf(store: Store, id: string): AsyncGenerator<{ sub: string; consent: Consent }> {
  let read = 0;
  for await (const { key, value: consent } of store.walk(CONSENTS)) {
    // SQLite answers without yielding, which would hold up sign-ins.
    if (++read % ROWS_BETWEEN_PAUSES === 0) await setImmediate();
    if (consent.clientId === id) yield { sub: key.slice(0, -`/${id}`.length), consent };
  }
}
