import { createPrivateKey, X509Certificate } from 'node:crypto';
import { type Clock, DAY } from '../clock.ts';
import { readSettingFile, wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import type { Finding } from './finding.ts';

const NOTICE = 14 * DAY;

export function checkCertificate(settings: Settings, clock: Clock): Finding[] {
  const { tls } = settings.listen;
  if (!tls) return [];
  const certificate = certificateOf(
    readSettingFile(settings, ['listen', 'tls', 'certFile'], tls.certFile),
    readSettingFile(settings, ['listen', 'tls', 'keyFile'], tls.keyFile),
  );
  if (!certificate) throw wrongSetting(settings, ['listen', 'tls'], 'Give a PEM certificate and its own key.');
  const end = Date.parse(certificate.validTo);
  const detail = `The certificate is good until ${new Date(end).toISOString().slice(0, 10)}.`;
  if (end - clock() > NOTICE) return [{ name: 'TLS', status: 'ok', detail }];
  return [{ name: 'TLS', status: end > clock() ? 'warning' : 'failed', detail: `${detail} Renew it, and restart.` }];
}

function certificateOf(certificatePem: string, keyPem: string): X509Certificate | undefined {
  try {
    const certificate = new X509Certificate(certificatePem);
    return certificate.checkPrivateKey(createPrivateKey(keyPem)) ? certificate : undefined;
  } catch {
    return undefined;
  }
}
