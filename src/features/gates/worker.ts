import { intervalOf } from './rechecks/coverage.ts';
import type { SchedulerDependencies } from './rechecks/scheduler.ts';

export async function start(deps: SchedulerDependencies): Promise<() => Promise<void>> {
  if (intervalOf(deps.settings) === 0) return async () => {};
  const { Scheduler } = await import('./rechecks/scheduler.ts');
  return new Scheduler(deps).start();
}
