import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type SsoError } from '../../../lib/errors.ts';
import { Connection, cannotUse } from './connection.ts';
import { parsePostgresUrl } from './url.ts';

const RETRY_MS = 500;
/** Something answered and said no: to the login, the database or the certificate. Waiting does not mend that. */
const REFUSAL = /\[(28...|3D000|42...|22023)\]|SASL|authentication|no such|unsupported startup|certificate|SSL/;

interface Options {
  url: string;
  home: string;
  signal: AbortSignal;
  /** Hears why Postgres is not ready, once for each reason. */
  onWait(reason: string): void;
}

/** Resolves once a primary answers, or the signal says to stop. Rejects if Postgres refuses us. */
export async function waitForPostgres({ url, home, signal, onWait }: Options): Promise<void> {
  const connection = new Connection(parsePostgresUrl(url), home);
  const reasons = new Set<string>();
  try {
    while (!signal.aborted) {
      try {
        return void (await connection.query('SELECT 1'));
      } catch (error) {
        const reason = messageOf((error as SsoError).cause);
        if (REFUSAL.test(reason)) throw cannotUse(error);
        if (!reasons.has(reason)) onWait(reason);
        reasons.add(reason);
        await sleep(RETRY_MS);
      }
    }
  } finally {
    await connection.close();
  }
}
