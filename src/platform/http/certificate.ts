import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { Server } from 'node:https';
import { SECOND } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import { readSettingFile, wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import type { Log } from '../runtime/log.ts';

/** The files are read, not watched: certbot and Kubernetes renew them by moving links, which a watch misses. */
const READ_EVERY = 5 * SECOND;

export interface KeyPair {
  cert: string;
  key: string;
}

/** The files of `listen.tls` as they are now, if it is set. */
export function readKeyPair(settings: Settings): KeyPair | undefined {
  const { tls } = settings.listen;
  if (!tls) return undefined;
  return {
    cert: readSettingFile(settings, ['listen', 'tls', 'certFile'], tls.certFile),
    key: readSettingFile(settings, ['listen', 'tls', 'keyFile'], tls.keyFile),
  };
}

/** Throws unless the key is the certificate's own. Node would take an empty file, and then fail every handshake. */
export function certificateOf(settings: Settings, { cert, key }: KeyPair): X509Certificate {
  try {
    const certificate = new X509Certificate(cert);
    if (certificate.checkPrivateKey(createPrivateKey(key))) return certificate;
  } catch {}
  throw wrongSetting(settings, ['listen', 'tls'], 'Give a PEM certificate and its own key.');
}

/** Serves renewed files to new connections, within seconds or on SIGHUP, for as long as the server listens. */
export function followRenewals(server: Server, first: KeyPair, { settings, log }: { settings: Settings; log: Log }) {
  let served = first;
  let lastProblem: string | undefined;

  function reload(): void {
    try {
      const pair = readKeyPair(settings);
      if (pair && (pair.cert !== served.cert || pair.key !== served.key)) {
        const { validTo } = certificateOf(settings, pair);
        server.setSecureContext(pair);
        served = pair;
        log.info({ validTo }, 'serving a renewed TLS certificate');
      }
      lastProblem = undefined;
    } catch (error) {
      const reason = messageOf(error);
      if (reason !== lastProblem) log.warn({ reason }, 'the TLS files cannot be used, so the old certificate stays');
      lastProblem = reason;
    }
  }

  server.once('listening', () => {
    const timer = setInterval(reload, READ_EVERY);
    process.on('SIGHUP', reload);
    server.once('close', () => {
      clearInterval(timer);
      process.off('SIGHUP', reload);
    });
  });
}
