import { MINUTE } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Log } from '../../platform/runtime/log.ts';
import { announce, type Dependencies } from './announcements.ts';

export async function start(deps: Dependencies & { log: Log }): Promise<() => Promise<void>> {
  const renew = () =>
    announce(deps).catch((error) =>
      deps.log.warn({ reason: messageOf(error) }, 'the declared webhooks could not be recorded'),
    );
  let latest = renew();
  await latest;
  const timer = setInterval(() => {
    latest = latest.then(renew);
  }, MINUTE);
  return () => {
    clearInterval(timer);
    return latest;
  };
}
