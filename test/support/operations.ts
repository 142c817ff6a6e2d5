import { callerOf } from '../../src/admin/operations/caller.ts';
import { AccountOperations } from '../../src/features/accounts/operations.ts';
import { AdminOperations } from '../../src/features/admins/operations.ts';
import { AuditOperations } from '../../src/features/audit/operations.ts';
import { ClientOperations } from '../../src/features/clients/operations.ts';
import { GateOperations } from '../../src/features/gates/operations.ts';
import { KeyOperations } from '../../src/features/keys/operations.ts';
import { OutboxOperations } from '../../src/features/outbox/operations.ts';
import { ResourceOperations } from '../../src/features/resources/operations.ts';
import { WebhookOperations } from '../../src/features/webhooks/operations.ts';

/** Each feature's operations, as the admin `actor`. */
export function createOperations(services, actor) {
  const caller = callerOf(services.audit, actor);
  const admins = new AdminOperations(services, caller);
  return {
    apps: new ClientOperations(services, caller),
    people: new AccountOperations(services, caller),
    keys: new KeyOperations(services, caller),
    resources: new ResourceOperations(services, caller),
    gates: new GateOperations(services, caller),
    outbox: new OutboxOperations(services, caller),
    webhooks: new WebhookOperations(services, caller),
    audit: new AuditOperations(services),
    admins,
    tokens: admins.tokens,
  };
}
