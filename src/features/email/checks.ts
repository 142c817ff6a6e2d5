import type { Checks, Finding } from '../../admin/finding.ts';
import { findingOf } from '../../admin/finding.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { Mailer } from '../../platform/mail/mailer.ts';

export const checks: Checks = { Mail: ({ settings }) => checkMail(settings) };

async function checkMail({ smtp, branding }: Settings): Promise<Finding[]> {
  if (!smtp) return [{ name: 'Mail', status: 'skipped', detail: 'smtp is not set, so nobody can verify an email.' }];
  const mailer = new Mailer(smtp, branding.name);
  return [findingOf(await mailer.checkHealth().finally(() => mailer.close()))];
}
