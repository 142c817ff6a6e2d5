import { createClient, TIMEOUT_MS } from './client.ts';
import { cannotConnect, reasonOf } from './connection.ts';
import { parseRedisUrl } from './url.ts';

/** Something answered and said no: to the login, the database number or the certificate. Waiting does not mend that. */
const REFUSAL = /\b(WRONGPASS|NOAUTH|NOPERM|DENIED|EACCES|ERR (?!max number))|certificate|SSL routines/;

interface Options {
  url: string;
  caFile?: string;
  signal?: AbortSignal;
  /** Hears why Redis is not ready, once for each reason. */
  onWait(reason: string): void;
}

/** Resolves once Redis takes commands, or the signal says to stop. Rejects if Redis refuses us. */
export async function waitForRedis({ url, caFile, signal, onWait }: Options): Promise<void> {
  if (signal?.aborted) return;
  const client = createClient(parseRedisUrl(url), caFile);
  const reasons = new Set<string>();
  const report = (reason: string) => {
    // A Sentinel's failures differ in the delay that they name.
    const kind = reason.replace(/\d+/g, '');
    if (!reasons.has(kind)) onWait(reason);
    reasons.add(kind);
  };
  // A Redis that is loading its data, or a cluster that is forming, causes no error.
  const slow = setTimeout(() => reasons.size === 0 && report('it is not ready yet'), TIMEOUT_MS);
  let over = false;
  try {
    await new Promise<void>((resolve, reject) => {
      const onError = (error: unknown) => {
        const reason = reasonOf(error);
        if (REFUSAL.test(reason)) reject(cannotConnect(reason));
        else if (!over) report(reason);
      };
      client.on('error', onError);
      client.on('node error', onError);
      client.on('ready', resolve);
      signal?.addEventListener('abort', () => resolve(), { once: true });
    });
  } finally {
    over = true;
    clearTimeout(slow);
    client.disconnect();
  }
}
