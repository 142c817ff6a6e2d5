import { isLoopback } from '../../../lib/hosts.ts';
import type { Query } from './connection.ts';
import { authenticatesServer } from './tls.ts';
import type { PostgresTarget } from './url.ts';

const SETTINGS = `SELECT current_setting('fsync') = 'on', current_setting('synchronous_standby_names') <> ''`;

export async function warningsOf(query: Query, target: PostgresTarget): Promise<string[]> {
  const [[fsync, hasSynchronousStandby] = []] = await query<[boolean, boolean]>(SETTINGS);
  // A name with no dot is a neighbour's, as in a compose file.
  const isRemote = target.addresses.some(({ host }) => /^[^/]*[.:]/.test(host) && host !== '::1' && !isLoopback(host));
  return [
    !fsync && 'Postgres has "fsync = off", so a power cut can lose or damage any data. Set "fsync = on".',
    target.addresses.length > 1 &&
      !hasSynchronousStandby &&
      'Postgres has no synchronous standby, so a failover can lose the latest changes. Set synchronous_standby_names.',
    isRemote &&
      !authenticatesServer(target) &&
      "Postgres's certificate is not checked, so whoever is on the network between could change accounts. Put " +
        'sslmode=verify-full in store.postgresUrl, and for a private authority sslrootcert=<file>.',
  ].filter((warning) => warning !== false);
}
