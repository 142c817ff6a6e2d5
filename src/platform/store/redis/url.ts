import { escapeLogin } from '../../config/url-login.ts';
import { parametersOf, urlReaderFor } from '../url-reader.ts';

const { invalid, decode } = urlReaderFor('store.redisUrl');

// `URL` cannot parse a list of hosts.
const REDIS_URL =
  /^redis(?<tls>s?)(?:\+(?<mode>sentinel|cluster))?:\/\/(?:(?<login>[^/?#]*)@)?(?<hosts>[^/?#@]+)(?<path>\/[^?#]*)?(?:\?(?<query>[^#]*))?$/;
/** Clients do not agree on a scheme for a Unix socket, so each of theirs is read, and a bare path too. */
const SOCKET_URL =
  /^(?:(?:unix|redis(?:\+unix|\+socket)?):\/\/(?:(?<login>[^/?#]*)@)?)?(?<path>\/(?!\d*(?:\?|$))[^?#]+)(?:\?(?<query>[^#]*))?$/;
const HOST = /^(?:\[(?<ipv6>[\da-f:.]+)\]|(?<name>[\w.-]+))(?::(?<port>\d{1,5}))?$/i;

const PARAMETERS = {
  standalone: ['prefix', 'family'],
  cluster: ['prefix', 'family'],
  sentinel: ['prefix', 'family', 'sentinelUsername', 'sentinelPassword'],
  socket: ['prefix', 'db', 'username', 'password'],
};

interface Address {
  host: string;
  port: number;
}

export interface RedisTarget {
  mode: keyof typeof PARAMETERS;
  tls: boolean;
  addresses: Address[];
  socketPath?: string;
  /** The version of IP to look names up for. 0 is either. */
  family: number;
  username?: string;
  password?: string;
  db: number;
  /** Starts every key, so that deployments can share a Redis. */
  prefix: string;
  masterName?: string;
  sentinelUsername?: string;
  sentinelPassword?: string;
}

export function parseRedisUrl(written: string): RedisTarget {
  const url = escapeLogin(written);
  const socket = SOCKET_URL.exec(url)?.groups;
  if (socket?.path) {
    const { db = '', ...options } = parseQuery(socket.query ?? '', 'socket');
    const place = { socketPath: decode(socket.path), addresses: [], ...parsePath(db, 'socket') };
    return { mode: 'socket', tls: false, ...place, ...parseLogin(socket.login ?? ''), ...options };
  }
  const parts = REDIS_URL.exec(url)?.groups;
  if (!parts?.hosts) {
    throw invalid(
      'is not a Redis URL. It starts with redis://, redis+sentinel:// or redis+cluster:// (rediss for TLS), or unix:// ' +
        'for a socket, and any / ? # or % in a password is percent-encoded',
    );
  }
  const mode = (parts.mode ?? 'standalone') as RedisTarget['mode'];
  return {
    mode,
    tls: parts.tls === 's',
    addresses: parseHosts(parts.hosts, mode),
    ...parseLogin(parts.login ?? ''),
    ...parseQuery(parts.query ?? '', mode),
    ...parsePath(parts.path ?? '', mode),
  };
}

function parseHosts(hosts: string, mode: RedisTarget['mode']): Address[] {
  if (mode === 'standalone' && hosts.includes(',')) {
    throw invalid('lists several hosts. Start it with redis+sentinel:// or redis+cluster://');
  }
  return hosts.split(',').map((text) => {
    const { ipv6, name, port: digits } = HOST.exec(text)?.groups ?? {};
    const host = ipv6 ?? name;
    const port = Number(digits ?? (mode === 'sentinel' ? 26379 : 6379));
    if (!host || port < 1 || port > 65535) throw invalid('has a bad host or port. Write host:port, or [::1]:port');
    return { host, port };
  });
}

function parseLogin(login: string) {
  const [username = '', ...password] = login.split(':');
  if (username && password.length === 0)
    throw invalid('has a user but no password. A password alone is :password@host');
  return { username: decode(username) || undefined, password: decode(password.join(':')) || undefined };
}

function parsePath(path: string, mode: RedisTarget['mode']) {
  const segments = path.split('/').filter(Boolean);
  const masterName = mode === 'sentinel' ? decode(segments.shift() ?? '') : undefined;
  if (masterName === '') throw invalid('names no master. Write redis+sentinel://host:port,host:port/master-name');
  const db = segments.join('/') || '0';
  if (!/^\d{1,5}$/.test(db)) throw invalid('must end in a database number, such as /0, or in none');
  if (mode === 'cluster' && db !== '0') throw invalid('names a database, but a cluster has only one. Use ?prefix=name');
  return { masterName, db: Number(db) };
}

function parseQuery(
  query: string,
  mode: RedisTarget['mode'],
): Pick<RedisTarget, 'prefix' | 'family'> & { db?: string } {
  const allowed = PARAMETERS[mode];
  const parameters = parametersOf(query);
  if ([...parameters.keys()].some((name) => !allowed.includes(name))) {
    throw invalid(`has an unknown parameter. It takes only: ${allowed.join(', ')}. In a value, write & as %26`);
  }
  const { prefix = 'wallet-sso', family = '0', ...others } = Object.fromEntries(parameters);
  if (!/^[\w.-]+$/.test(prefix)) throw invalid('has a bad prefix. Use letters, digits, dots, dashes and underscores');
  if (!/^[046]$/.test(family)) throw invalid('has a bad family. Use 4 for IPv4, 6 for IPv6, or 0 for either');
  return { prefix, family: Number(family), ...others };
}
