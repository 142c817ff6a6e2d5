import type { Finding } from '../../admin/finding.ts';
import { type Clock, DAY } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { certificateOf, readKeyPair } from '../../platform/http/certificate.ts';

const NOTICE = 14 * DAY;

export function checkCertificate(settings: Settings, clock: Clock): Finding[] {
  const pair = readKeyPair(settings);
  if (!pair) return [];
  const end = Date.parse(certificateOf(settings, pair).validTo);
  const detail = `The certificate is good until ${new Date(end).toISOString().slice(0, 10)}.`;
  if (end - clock() > NOTICE) return [{ name: 'TLS', status: 'ok', detail }];
  return [{ name: 'TLS', status: end > clock() ? 'warning' : 'failed', detail: `${detail} Renew it.` }];
}
