import { type Clock, DAY } from '../../lib/clock.ts';
import type { Log } from '../../platform/runtime/log.ts';
import { type Store, table } from '../../platform/store/store.ts';

/** For `doctor`, by the kind of chain. */
export const LAST_RULE_FAILURE = table<{ at: number; problem: string }>('last-rule-failure');

/** Tells the admin of a rule whose script failed. Where another rule decided the gate, nothing else would. */
export function ruleFailureReporter({ store, log, clock }: { store: Store; log: Log; clock: Clock }) {
  return (problem: string): void => {
    log.warn({ problem }, "a gate's rule failed");
    // The store logs its own outages.
    store.put(LAST_RULE_FAILURE, 'flow', { at: clock(), problem }, clock() + DAY).catch(() => {});
  };
}
