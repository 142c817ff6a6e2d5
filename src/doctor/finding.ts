import { messageOf, SsoError } from '../errors.ts';
import type { Health } from '../wallets/verifier.ts';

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
export async function attempt(name: string, check: () => Promise<Finding[]>): Promise<Finding[]> {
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
