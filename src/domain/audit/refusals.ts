import { SsoError } from '../../lib/errors.ts';
import type { AuditEntry, AuditLog } from './audit-log.ts';

export type Attempter = Pick<AuditEntry, 'ip' | 'clientId' | 'sub' | 'wallet'>;

/** Attempts nest, and the innermost knows most. */
const recorded = new WeakSet<SsoError>();

/** Tries a proof or a code, and leaves an entry if that fails. `who` is read then, so the attempt may add to it. */
export async function recordingRefusal<T>(audit: AuditLog, who: Attempter, attempt: () => Promise<T>): Promise<T> {
  try {
    return await attempt();
  } catch (error) {
    if (isRefusal(error) && !recorded.has(error)) {
      recorded.add(error);
      await audit.record({ type: 'refusal', event: error.code, detail: error.message, wallet: error.wallet, ...who });
    }
    throw error;
  }
}

/** A store that is down takes no entry, and a flood that is being limited must not write any. */
function isRefusal(error: unknown): error is SsoError {
  return error instanceof SsoError && error.code !== 'store_unavailable' && error.code !== 'rate_limited';
}
