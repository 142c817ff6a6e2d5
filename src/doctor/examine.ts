import type { Clock } from '../clock.ts';
import type { Environment } from '../config/environment.ts';
import { loadSettings } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import { Mailer } from '../email/mailer.ts';
import { checkCertificate } from './certificate.ts';
import { checkChains, checkDapper } from './chains.ts';
import { attempt, type Finding, failures, findingOf } from './finding.ts';
import { checkFlowAdmins, checkFlowProofs } from './flow-proofs.ts';
import { checkIssuer } from './issuer.ts';
import { checkTrustProxy } from './proxy.ts';
import { examineStore } from './store.ts';

/** Builds each part by itself, not the whole core, so that one that fails hides none of the others. */
export async function examine(environment: Environment, clock: Clock): Promise<Finding[]> {
  let settings: Settings;
  try {
    settings = loadSettings(environment);
  } catch (error) {
    const detail = 'Correct the settings, and run doctor again.';
    return [...failures('Settings', error), { name: 'All else', status: 'skipped', detail }];
  }
  const { findings, kids, admins = [], lastAttestation, untrustedProxy } = await examineStore(settings, clock);
  const others = await Promise.all([
    checkIssuer(settings, kids),
    checkTrustProxy(settings, untrustedProxy),
    attempt('TLS', async () => checkCertificate(settings, clock)),
    attempt('Chains', () => checkChains(settings, clock)),
    attempt('Dapper', () => checkDapper(settings, clock, lastAttestation)),
    attempt('Mail', () => checkMail(settings)),
  ]);
  return [
    { name: 'Settings', status: 'ok', detail: `The home is ${settings.home}` },
    ...findings,
    ...others.flat(),
    ...checkFlowProofs(settings),
    ...checkFlowAdmins([...settings.admins, ...admins]),
  ];
}

async function checkMail({ smtp, branding }: Settings): Promise<Finding[]> {
  if (!smtp) return [{ name: 'Mail', status: 'skipped', detail: 'smtp is not set, so nobody can verify an email.' }];
  const mailer = new Mailer(smtp, branding.name);
  return [findingOf(await mailer.checkHealth().finally(() => mailer.close()))];
}
