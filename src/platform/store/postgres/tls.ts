import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { PostgresTarget } from './url.ts';

/** Follows libpq: https://www.postgresql.org/docs/current/libpq-ssl.html. Files are relative to `home`. */
export function tlsOptionsOf(target: PostgresTarget, home: string): ConnectionOptions | false {
  if (target.sslMode === 'disable') return false;
  const read = (name: keyof PostgresTarget['sslFiles']) => {
    const file = target.sslFiles[name];
    try {
      return file ? readFileSync(resolve(home, file)) : undefined;
    } catch (error) {
      throw new SsoError('invalid_settings', `The ${name} of store.postgresUrl cannot be read (${messageOf(error)}).`);
    }
  };
  return {
    ca: read('sslrootcert'),
    cert: read('sslcert'),
    key: read('sslkey'),
    rejectUnauthorized: checksCertificate(target),
    checkServerIdentity: target.sslMode === 'verify-full' ? checkServerIdentity : () => undefined,
  };
}

/** Whether nobody on the network can pose as the server. Under `prefer`, they can simply decline TLS. */
export function authenticatesServer(target: PostgresTarget): boolean {
  return target.requiresChannelBinding || (target.sslMode !== 'prefer' && checksCertificate(target));
}

function checksCertificate({ sslMode, sslFiles }: PostgresTarget): boolean {
  return sslMode === 'verify-full' || (sslMode !== 'disable' && Boolean(sslFiles.sslrootcert));
}
