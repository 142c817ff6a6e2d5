import type { Checks, Finding } from '../../admin/finding.ts';
import type { Store } from '../../platform/store/store.ts';
import { LAST_RULE_FAILURE } from './rule-failures.ts';

export const checks: Checks = { 'Token gating': ({ store }) => (store ? checkRules(store) : []) };

/** Never a failure, since one account's contents can be what a script fails on. */
async function checkRules(store: Store): Promise<Finding[]> {
  const last = await store.get(LAST_RULE_FAILURE, 'flow');
  if (!last) return [];
  const detail = `${last.problem} That was at ${new Date(last.at).toISOString()}. Try the rule with: wallet-sso gates test`;
  return [{ name: 'Token gating', status: 'warning', detail }];
}
