import { MINUTE } from '../lib/clock.ts';
import { messageOf } from '../lib/errors.ts';
import type { Core } from './core.ts';
import type { Stop } from './feature.ts';

/** Runs the jobs that keep the store tidy, one after another, each minute. */
export function startMaintenance({ store, signingKeys, audit, outbox, sessions, events, log }: Core): Stop {
  events.on('outbox-overflow', (dropped) =>
    log.error(dropped, 'a backlog was too long, and its oldest messages were dropped'),
  );
  /** Work that an earlier process may have left. */
  const unfinished = [() => audit.erasures.finish(), () => sessions.recordOlderSids()];
  const jobs = [() => store.backend.sweep(), () => signingKeys.maintain(), () => audit.trim(), () => outbox.trim()];
  let round = Promise.resolve();
  const run = (job: () => Promise<void>) => {
    round = round.then(job).catch((error) => log.warn({ reason: messageOf(error) }, 'housekeeping failed'));
  };
  unfinished.forEach(run);
  const timer = setInterval(() => [...jobs, ...unfinished].forEach(run), MINUTE);
  return () => {
    clearInterval(timer);
    return round;
  };
}
