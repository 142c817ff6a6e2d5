import { attempt, type Finding, failures } from '../../admin/finding.ts';
import type { Clock } from '../../lib/clock.ts';
import type { Variables } from '../../platform/config/environment.ts';
import { load } from '../feature.ts';
import type { AllSettings } from '../settings.ts';
import { loadSettings } from '../settings.ts';
import { examineStore } from './store.ts';

/** Builds each part by itself, not the whole core, so that one that fails hides none of the others. */
export async function examine(env: Variables, clock: Clock): Promise<Finding[]> {
  let settings: AllSettings;
  try {
    settings = loadSettings(env);
  } catch (error) {
    const detail = 'Correct the settings, and run doctor again.';
    return [...failures('Settings', error), { name: 'All else', status: 'skipped', detail }];
  }
  const { findings, store, vault } = await examineStore(settings, clock);
  const checks = (await load('checks')).flatMap((feature) => Object.entries(feature.checks));
  const others = await Promise.all(
    checks.map(([name, check]) => attempt(name, () => check({ settings, clock, store, vault }))),
  );
  await store?.backend.close();
  return [{ name: 'Settings', status: 'ok', detail: `The home is ${settings.home}` }, ...findings, ...others.flat()];
}
