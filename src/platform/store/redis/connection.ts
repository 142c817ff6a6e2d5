import { once } from 'node:events';
import { Cluster, type Redis } from 'ioredis';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import { storeUnavailable } from '../rules.ts';
import { type Client, createClient } from './client.ts';
import { SCRIPTS } from './scripts.ts';
import type { RedisTarget } from './url.ts';

const START_WAIT_MS = 10_000;

export type Argument = string | number | Buffer;
type ScriptName = keyof typeof SCRIPTS;
type Scripted = Record<ScriptName, (keyCount: number, keysThenArguments: Argument[]) => Promise<unknown>>;

/** The way to Redis. Whatever goes wrong on it is a `store_unavailable`. */
export class Connection {
  static async open(target: RedisTarget, caFile?: string, onError?: (error: unknown) => void): Promise<Connection> {
    const client = createClient(target, caFile);
    for (const [name, lua] of Object.entries(SCRIPTS)) client.defineCommand(name, { lua });
    reportOutages(client, onError);
    const signal = AbortSignal.timeout(START_WAIT_MS);
    try {
      await once(client, 'ready', { signal });
      return new Connection(client);
    } catch (error) {
      client.disconnect();
      const reason = signal.aborted ? `it was not ready within ${START_WAIT_MS / 1000} seconds` : reasonOf(error);
      throw cannotConnect(reason);
    }
  }

  private constructor(private readonly client: Client) {}

  async send<Reply>(command: (client: Client) => Promise<Reply>): Promise<Reply> {
    try {
      return await command(this.client);
    } catch (error) {
      // A dead node cannot redirect us to its successor.
      if (this.client instanceof Cluster && this.client.status === 'ready') this.client.refreshSlotsCache();
      throw unavailable(error);
    }
  }

  run<Reply>(script: ScriptName, keys: string[], args: Argument[]): Promise<Reply> {
    return this.send(
      (client) => (client as Client & Scripted)[script](keys.length, [...keys, ...args]) as Promise<Reply>,
    );
  }

  primaries(): Redis[] {
    return this.client instanceof Cluster ? this.client.nodes('master') : [this.client];
  }

  close(): void {
    if (this.client.status !== 'end') this.client.disconnect();
  }
}

export function cannotConnect(reason: string): SsoError {
  const advice = 'Check that it runs, and check store.redisUrl.';
  return new SsoError('store_unavailable', `Cannot connect to Redis (${reason}). ${advice}`);
}

export function unavailable(error: unknown): SsoError {
  // Only the words: an ioredis error also carries its command's arguments, which do not belong in a log.
  return storeUnavailable(`Redis: ${reasonOf(error)}`);
}

/** Once for each outage, not for each attempt to reconnect. */
function reportOutages(client: Client, onError?: (error: unknown) => void): void {
  let connected = false;
  const report = (error: unknown) => {
    if (connected) onError?.(unavailable(error).cause);
    connected = false;
  };
  client.on('error', report);
  // A Redis that is back before the next attempt causes no error.
  client.on('reconnecting', () => report('the connection was lost'));
  client.on('ready', () => {
    connected = true;
  });
}

export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError) return reasonOf(error.errors[0]);
  if (error instanceof Error && 'lastNodeError' in error && error.lastNodeError) return reasonOf(error.lastNodeError);
  return messageOf(error);
}
