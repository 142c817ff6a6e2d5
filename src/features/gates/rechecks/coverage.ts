import type { Client } from '../../../domain/clients/client.ts';
import { SECOND } from '../../../lib/clock.ts';
import { DEFAULT_RECHECK_SECONDS, type GateSettings } from '../settings.ts';

/** Between the starts of two rounds. 0 where rechecks are off. */
export function intervalOf({ gating }: GateSettings): number {
  return (gating.recheckSeconds ?? DEFAULT_RECHECK_SECONDS) * SECOND;
}

/** Without the setting, only clients that have asked to have their sessions ended by us. */
export function isRechecked({ gating }: GateSettings, client: Client): boolean {
  if (gating.recheckSeconds !== undefined) return gating.recheckSeconds > 0;
  return client.backchannelLogoutUri !== undefined || client.forwardAuth;
}
