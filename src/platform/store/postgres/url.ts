import { escapeLogin } from '../../config/url-login.ts';
import { parametersOf, urlReaderFor } from '../url-reader.ts';

const { invalid, decode } = urlReaderFor('store.postgresUrl');

// `URL` cannot parse a list of hosts, and pg reads `sslmode` differently from the services that print these URLs.
const POSTGRES_URL =
  /^postgres(?:ql)?:\/\/(?:(?<login>[^/?#]*)@)?(?<hosts>[^/?#@]*)(?:\/(?<database>[^?#]*))?(?:\?(?<query>[^#]*))?$/;
const HOST = /^(?:\[(?<ipv6>[\da-f:.]+)\]|(?<name>[\w.-]+|%2F[^:]+))(?::(?<port>\d{1,5}))?$/i;
const MAX_HOSTS = 10;

const SSL_MODES = ['disable', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
const SSL_MODE_ALIASES = new Map([
  ['allow', 'prefer'],
  ['no-verify', 'require'],
]);

const PARAMETERS = [
  ...['schema', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'ssl', 'channel_binding', 'gssencmode'],
  ...['options', 'application_name', 'host', 'port', 'user', 'password', 'dbname'],
];
/** Hosted services print these. They are for other clients, or ask for what we do anyway. */
const IGNORED_PARAMETERS = [
  ...['target_session_attrs', 'connect_timeout', 'uselibpqcompat'],
  ...['pgbouncer', 'supa', 'connection_limit', 'pool_timeout', 'pool'],
];

export interface Address {
  /** A name, an IP address, or the folder of a Unix socket. */
  host: string;
  port: number;
}

export interface PostgresTarget {
  addresses: Address[];
  user?: string;
  password?: string;
  database?: string;
  schema?: string;
  options?: string;
  applicationName: string;
  /** As libpq means it. */
  sslMode: (typeof SSL_MODES)[number];
  sslFiles: { sslrootcert?: string; sslcert?: string; sslkey?: string };
  requiresChannelBinding: boolean;
}

type Parameters = Record<string, string | undefined>;

export function parsePostgresUrl(written: string): PostgresTarget {
  const parts = POSTGRES_URL.exec(escapeLogin(written))?.groups;
  if (!parts) {
    throw invalid(
      'is not like postgres://user:password@host:5432/database. Percent-encode any / ? # or % in a password',
    );
  }
  const parameters = parseQuery(parts.query ?? '');
  const { schema, options, application_name = 'wallet-sso' } = parameters;
  if (parameters.gssencmode === 'require') throw invalid('has gssencmode=require, which is not supported. Use sslmode');
  if (schema !== undefined && !/^[a-z_][\w-]{0,62}$/i.test(schema)) {
    throw invalid('has a bad schema. Use up to 63 letters, digits, dashes and underscores');
  }
  const [user = '', ...password] = (parts.login ?? '').split(':');
  return {
    addresses: parseHosts(parts.hosts ?? '', parameters),
    user: parameters.user ?? (decode(user) || undefined),
    password: parameters.password ?? (decode(password.join(':')) || undefined),
    database: parameters.dbname ?? (decode(parts.database ?? '') || undefined),
    schema,
    options,
    applicationName: application_name,
    ...parseSsl(parameters),
    requiresChannelBinding: parseChannelBinding(parameters),
  };
}

function parseHosts(hosts: string, { host: given, port: defaultPort = '5432' }: Parameters): Address[] {
  const list = given ? [given.startsWith('/') ? encodeURIComponent(given) : given] : hosts.split(',');
  if (list.length > MAX_HOSTS) throw invalid(`lists more than ${MAX_HOSTS} hosts`);
  return list.map((text) => {
    const { ipv6, name, port: digits = defaultPort } = HOST.exec(text)?.groups ?? {};
    const [host, port] = [ipv6 ?? name, Number(digits)];
    if (!host || !Number.isInteger(port) || port < 1 || port > 65535) {
      throw invalid('has a bad host or port. Write host:port, [::1]:port, or for a socket ?host=/run/postgresql');
    }
    return { host: decode(host), port };
  });
}

function parseSsl({ ssl, sslmode, sslrootcert, sslcert, sslkey }: Parameters) {
  const isSystem = sslrootcert === 'system';
  const wantsSsl = isSystem || (ssl !== undefined && !['false', '0'].includes(ssl));
  const written = sslmode ?? (wantsSsl ? 'verify-full' : sslrootcert ? 'require' : 'prefer');
  const mode = SSL_MODES.find((each) => each === (SSL_MODE_ALIASES.get(written) ?? written));
  if (!mode) throw invalid(`has a bad sslmode. Use one of: ${SSL_MODES.join(', ')}`);
  if (isSystem && mode !== 'verify-full') throw invalid('has sslrootcert=system, which needs sslmode=verify-full');
  // Anyone can get a certificate from a public authority, so its signature alone proves nothing.
  if (mode === 'verify-ca' && !sslrootcert) throw invalid('has sslmode=verify-ca. Add sslrootcert, or use verify-full');
  return { sslMode: mode, sslFiles: { sslrootcert: isSystem ? undefined : sslrootcert, sslcert, sslkey } };
}

function parseChannelBinding({ channel_binding: mode = 'prefer' }: Parameters): boolean {
  if (['disable', 'prefer', 'require'].includes(mode)) return mode === 'require';
  throw invalid('has a bad channel_binding. Use one of: disable, prefer, require');
}

function parseQuery(query: string): Parameters {
  const parameters = parametersOf(query);
  // A mistyped sslmode must not pass for none.
  if ([...parameters.keys()].some((name) => !PARAMETERS.includes(name) && !IGNORED_PARAMETERS.includes(name))) {
    throw invalid(`has an unknown parameter. It takes: ${PARAMETERS.join(', ')}. In a value, write & as %26`);
  }
  return Object.fromEntries(parameters);
}
