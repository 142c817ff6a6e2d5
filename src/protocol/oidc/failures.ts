import type { errors, KoaContextWithOIDC, Provider } from 'oidc-provider';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Log } from '../../platform/runtime/log.ts';

/** What is normal for an app that works, and so tells an admin nothing. */
const ROUTINE = new Set([
  'authorization_pending',
  'slow_down',
  'login_required',
  'consent_required',
  'interaction_required',
  'access_denied',
]);

/** Makes sure that what oidc-provider handles by itself is still seen. */
export function reportFailures(provider: Provider, { audit, log }: { audit: AuditLog; log: Log }): void {
  // Thrown on, it reaches our own handler, which knows an outage from a fault.
  provider.on('server_error', (_ctx, error) => {
    throw error;
  });

  const recordRefusal = (ctx: KoaContextWithOIDC, error: errors.OIDCProviderError) => {
    const client = ctx.oidc.client?.definition;
    if (!client || ROUTINE.has(error.error)) return;
    const detail =
      error.error === 'invalid_redirect_uri'
        ? `It sent ${String(ctx.oidc.params?.redirect_uri).slice(0, 250)}, but has registered ${client.redirectUris.join(', ')}`
        : (error.error_detail ?? error.error_description);
    audit
      .record({ type: 'refusal', event: error.error, clientId: client.id, ip: ctx.ip, detail })
      .catch((cause) => log.warn({ reason: messageOf(cause) }, 'a refusal could not be recorded'));
  };
  provider.on('authorization.error', recordRefusal);
  provider.on('grant.error', recordRefusal);
  provider.on('pushed_authorization_request.error', recordRefusal);
  provider.on('device_authorization.error', recordRefusal);
  provider.on('end_session.error', recordRefusal);
}
