import { EventEmitter } from 'node:events';
import type { Checks, Finding } from '../../admin/finding.ts';
import { type Clock, MINUTE } from '../../lib/clock.ts';
import { type Backlog, Outbox } from '../../platform/outbox/outbox.ts';
import type { Store } from '../../platform/store/store.ts';

/** A running server tries a message within a second, unless many are ahead of it. */
const LONGEST_WAIT = MINUTE;

export const checks: Checks = { Outbox: ({ store, clock }) => (store ? checkOutbox(store, clock) : []) };

async function checkOutbox(store: Store, clock: Clock): Promise<Finding[]> {
  const backlogs = await new Outbox(store, new EventEmitter(), clock).backlogs();
  if (backlogs.length === 0) return [{ name: 'Outbox', status: 'ok', detail: 'Nothing is waiting.' }];
  return backlogs.map((backlog) => ({ name: 'Outbox', ...judge(backlog, clock()) }));
}

function judge(backlog: Backlog, now: number): Omit<Finding, 'name'> {
  const { kind, destination, pending, failed, lastError, oldestPendingAt = now } = backlog;
  const counts = `${kind} to ${destination}: ${pending} pending, ${failed} failed.`;
  if (lastError) {
    const advice = failed ? ` Once that is mended, run: wallet-sso outbox retry --destination ${destination}` : '';
    return { status: 'warning', detail: `${counts} ${lastError}${advice}` };
  }
  if (now - oldestPendingAt < LONGEST_WAIT) return { status: 'ok', detail: counts };
  return { status: 'warning', detail: `${counts} None has been tried. Only a running server sends them.` };
}
