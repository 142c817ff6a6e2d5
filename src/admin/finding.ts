import type { Clock } from '../lib/clock.ts';
import { messageOf, SsoError } from '../lib/errors.ts';
import type { Health } from '../lib/health.ts';
import type { Settings } from '../platform/config/schema.ts';
import type { Vault } from '../platform/keys/vault.ts';
import type { Store } from '../platform/store/store.ts';

export interface Finding {
  name: string;
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  /** What was seen, and what to fix. Never holds a secret. */
  detail: string;
}

export function findingOf({ name, ok, detail }: Health): Finding {
  return { name, status: ok ? 'ok' : 'failed', detail };
}

/** A check that throws has failed, and stops no other. */
export async function attempt(name: string, check: () => Finding[] | Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    return failures(name, error);
  }
}

/** One for each line, since wrong settings are reported together. */
export function failures(name: string, error: unknown): Finding[] {
  const isOutage = error instanceof SsoError && error.code === 'store_unavailable';
  const text = messageOf(error) + (isOutage && error.cause ? ` (${messageOf(error.cause)})` : '');
  return text.split('\n').map((detail) => ({ name, status: 'failed', detail }));
}

/** What a check is given. The store and the vault are absent where they could not be opened. */
interface Examined<S extends Settings = Settings> {
  settings: S;
  clock: Clock;
  store?: Store;
  vault?: Vault;
}

/** By the name under which a check is reported if it throws. */
export type Checks<S extends Settings = Settings> = Record<
  string,
  (examined: Examined<S>) => Finding[] | Promise<Finding[]>
>;
