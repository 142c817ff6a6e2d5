import type { RequestListener } from 'node:http';
import { resolve } from 'node:path';
import type { Settings } from '../platform/config/schema.ts';
import { listen } from '../platform/http/listen.ts';
import type { Log } from '../platform/runtime/log.ts';
import { storeNameOf } from '../platform/store/open.ts';

/** Holds the port while the store is not up, so that a platform sees a process that is alive and not yet ready. */
export interface Standby {
  /** Passes all further requests to `handler`, on the same socket. Answers the function that stops it. */
  handOver(handler: RequestListener): () => Promise<void>;
  close(): Promise<void>;
}

/** Returns once the store is up, or the signal says to stop. There is a standby only if it had to wait. */
export async function waitForStore(
  { settings, log }: { settings: Settings; log: Log },
  signal: AbortSignal,
): Promise<Standby | undefined> {
  const cannotListen = new AbortController();
  let standby: Promise<Standby> | undefined;
  try {
    await waitForServer(settings, {
      signal: AbortSignal.any([signal, cannotListen.signal]),
      onWait(reason) {
        log.warn({ reason }, `waiting for ${storeNameOf(settings)}`);
        standby ??= standBy(settings, log);
        standby.catch(() => cannotListen.abort());
      },
    });
  } catch (error) {
    await (await standby)?.close();
    throw error;
  }
  return standby;
}

async function waitForServer(
  { store: { redisUrl, redisCaFile, postgresUrl }, home }: Settings,
  options: { signal: AbortSignal; onWait(reason: string): void },
): Promise<void> {
  if (postgresUrl) {
    const { waitForPostgres } = await import('../platform/store/postgres/wait.ts');
    await waitForPostgres({ url: postgresUrl, home, ...options });
  } else if (redisUrl) {
    const { waitForRedis } = await import('../platform/store/redis/wait.ts');
    await waitForRedis({ url: redisUrl, caFile: redisCaFile && resolve(home, redisCaFile), ...options });
  }
}

async function standBy(settings: Settings, log: Log): Promise<Standby> {
  let current = (await import('./not-ready.ts')).answerNotReady(settings);
  const stop = await listen((request, response) => current(request, response), { settings, log }, 'listen');
  let stopped: Promise<void> | undefined;
  const close = () => {
    stopped ??= stop();
    return stopped;
  };
  return {
    close,
    handOver(handler) {
      current = handler;
      return close;
    },
  };
}
