import type { ConnectionOptions } from 'node:tls';
import { type ClientBase, DatabaseError, Pool, type PoolClient } from 'pg';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import { storeUnavailable } from '../rules.ts';
import { ChannelBoundClient } from './channel-binding.ts';
import { tlsOptionsOf } from './tls.ts';
import type { Address, PostgresTarget } from './url.ts';

export const TIMEOUT_MS = 4000;
const POOL_SIZE = 10;
/** pg's words for a server that has TLS turned off. */
const NO_TLS = 'does not support SSL';

export type Query = <Columns extends unknown[]>(text: string, values?: unknown[]) => Promise<Columns[]>;

/** One connection, for statements that belong together. */
interface Session {
  query: Query;
  /** A connection that may be inside a transaction, or waiting for an answer, is closed and not used again. */
  release(isClean: boolean): void;
}

/**
 * The way to whichever host is the primary. Whatever goes wrong on it is a `store_unavailable`. It keeps no state in a
 * server's session, not even a prepared statement, so a pooler may give each transaction to another.
 */
export class Connection {
  readonly #hosts: { address: Address; pool: Pool }[];
  #current = 0;
  #isUp = false;

  constructor(
    private readonly target: PostgresTarget,
    home: string,
    private readonly onError?: (error: unknown) => void,
  ) {
    const tls = tlsOptionsOf(target, home);
    this.#hosts = target.addresses.map((address) => ({
      address,
      pool: this.#createPool(address, !address.host.startsWith('/') && tls),
    }));
  }

  readonly query: Query = (text, values) => this.use((query) => query(text, values));

  async use<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const { query, release } = await this.begin();
    let isClean = false;
    try {
      const result = await work(query);
      isClean = true;
      return result;
    } finally {
      release(isClean);
    }
  }

  async begin(): Promise<Session> {
    const client = await this.#connect();
    return {
      release: (isClean) => client.release(!isClean),
      query: async <Columns extends unknown[]>(text: string, values?: unknown[]) => {
        try {
          const { rows } = await client.query<Columns>({ text, values, rowMode: 'array' });
          this.#isUp = true;
          return rows;
        } catch (error) {
          throw this.#failure(error);
        }
      },
    };
  }

  async close(): Promise<void> {
    this.#isUp = false;
    await Promise.all(this.#hosts.map(({ pool }) => pool.ending || pool.end()));
  }

  /** Asks the host that last answered first. */
  async #connect(): Promise<PoolClient> {
    const errors: unknown[] = [];
    const hosts = [...this.#hosts.entries()];
    for (const [index, host] of [...hosts.slice(this.#current), ...hosts.slice(0, this.#current)]) {
      try {
        const { pool } = host;
        const client = await pool.connect().catch((error) => {
          if (this.target.sslMode !== 'prefer' || !reasonOf(error).includes(NO_TLS)) throw error;
          if (host.pool === pool && !pool.ending) host.pool = this.#createPool(host.address, false);
          return host.pool.connect();
        });
        this.#current = index;
        return client;
      } catch (error) {
        errors.push(error);
      }
    }
    throw this.#failure(new AggregateError(errors));
  }

  #createPool(address: Address, ssl: ConnectionOptions | false): Pool {
    const { user, password, database, options, applicationName } = this.target;
    const pool = new Pool({
      ...address,
      ...{ user, password, database, options, ssl },
      application_name: applicationName,
      enableChannelBinding: true,
      Client: this.target.requiresChannelBinding ? ChannelBoundClient : undefined,
      max: POOL_SIZE,
      connectionTimeoutMillis: TIMEOUT_MS,
      query_timeout: TIMEOUT_MS,
      onConnect: checkIsPrimary,
    });
    return pool.on('error', (error) => this.#failure(error));
  }

  /** Reports an outage once, and not for each request that meets it. */
  #failure(error: unknown): SsoError {
    const failure = unavailable(error);
    if (this.#isUp) this.onError?.(failure.cause);
    this.#isUp = false;
    return failure;
  }
}

/** A standby may be behind, and would answer that a banned account is not. */
async function checkIsPrimary(client: ClientBase): Promise<void> {
  // The query that is waiting fails too. With no listener, the error would end the process.
  client.on('error', () => {});
  const { rows } = await client.query('SELECT pg_is_in_recovery() AS standby');
  if (rows[0].standby) throw new Error('it is a standby');
}

export function unavailable(error: unknown): SsoError {
  // Only the words: the error's other fields can hold a row, which does not belong in a log.
  return storeUnavailable(`Postgres: ${reasonOf(error)}`);
}

/** For a failure at the start, where the reader is the operator. */
export function cannotUse(error: unknown): unknown {
  if (!(error instanceof SsoError && error.cause)) return error;
  const advice = 'Check that it runs, and check store.postgresUrl.';
  return new SsoError(error.code, `Cannot use the store (${messageOf(error.cause)}). ${advice}`);
}

function reasonOf(error: unknown): string {
  if (error instanceof AggregateError) return [...new Set(error.errors.map(reasonOf))].join('; ');
  return error instanceof DatabaseError ? `${error.message} [${error.code}]` : messageOf(error);
}
