import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate } from 'node:tls';
import { Cluster, Redis } from 'ioredis';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { RedisTarget } from './url.ts';

export const TIMEOUT_MS = 2000;

export type Client = Redis | Cluster;

const retryDelay = (attempt: number) => Math.min(attempt * 50, 500);

/** By default ioredis queues commands through an outage and sends unanswered ones again. Here they fail instead. */
const FAIL_PROMPTLY = {
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  connectTimeout: TIMEOUT_MS,
  commandTimeout: TIMEOUT_MS,
  socketTimeout: TIMEOUT_MS,
  disconnectTimeout: 100,
} as const;

/** A client that has begun to connect, and reconnects for as long as it is open. */
export function createClient(target: RedisTarget, caFile: string | undefined): Client {
  const { addresses, username, password, db, family } = target;
  const tls = tlsOptions(target, caFile);
  const node = { ...FAIL_PROMPTLY, protocol: 2, username, password, family, tls } as const;

  if (target.mode === 'cluster') {
    return new Cluster(addresses, {
      redisOptions: node,
      enableOfflineQueue: false,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      clusterRetryStrategy: retryDelay,
      // Keeps the host's name, which is what its certificate is for.
      dnsLookup: (host, callback) => callback(null, host),
    });
  }

  const primary = {
    ...node,
    db,
    retryStrategy: retryDelay,
    // The server has become a replica. Connecting anew finds the one that took its place.
    reconnectOnError: (error: Error) => error.message.includes('READONLY'),
  };
  if (target.mode === 'socket') return new Redis({ ...primary, path: target.socketPath });
  if (target.mode === 'standalone') return new Redis({ ...primary, ...addresses[0] });
  return new Redis({
    ...primary,
    sentinels: addresses,
    name: target.masterName,
    sentinelUsername: target.sentinelUsername,
    sentinelPassword: target.sentinelPassword,
    sentinelTLS: tls,
    enableTLSForSentinelMode: target.tls,
    sentinelCommandTimeout: TIMEOUT_MS,
    sentinelRetryStrategy: retryDelay,
    sentinelReconnectStrategy: retryDelay,
    failoverDetector: true,
  });
}

function tlsOptions({ tls, mode, addresses }: RedisTarget, caFile: string | undefined): ConnectionOptions | undefined {
  if (!tls) {
    if (!caFile) return undefined;
    throw new SsoError(
      'invalid_settings',
      'store.redisCaFile is set, but store.redisUrl asks for no TLS. Start it with rediss.',
    );
  }
  const host = addresses[0]?.host ?? '';
  // Hosted services route by SNI, which Node sends only when told to.
  const servername = mode === 'standalone' && !isIP(host) ? host : undefined;
  const names = addresses.map((address) => address.host).filter((name) => !isIP(name));
  return {
    servername,
    ca: caFile ? readCertificates(caFile) : undefined,
    checkServerIdentity: (node, certificate) => checkNode(node, certificate, names),
  };
}

/** Clusters and Sentinels announce nodes by IP address, while certificates are for names: those in the URL. */
function checkNode(node: string, certificate: PeerCertificate, names: string[]): Error | undefined {
  if (isIP(node) && names.some((name) => !checkServerIdentity(name, certificate))) return undefined;
  return checkServerIdentity(node, certificate);
}

function readCertificates(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new SsoError('invalid_settings', `store.redisCaFile cannot be read (${messageOf(error)}).`);
  }
}
