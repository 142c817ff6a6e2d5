import { AdminOperations } from './admins.ts';
import { AppOperations } from './apps.ts';
import { AuditOperations } from './audit.ts';
import type { OperationServices, RecordChange } from './context.ts';
import { GateOperations } from './gates.ts';
import { KeyOperations } from './keys.ts';
import { PeopleOperations } from './people.ts';
import { ResourceOperations } from './resources.ts';
import { TokenOperations } from './tokens.ts';

export type Operations = ReturnType<typeof createOperations>;

/**
 * All that an admin can do, for the commands, the console and the API alike. Inputs are checked here, outputs are
 * plain JSON with no hash in them, and each change goes into the audit log under `actor`.
 */
export function createOperations(services: OperationServices, actor: string, { ip }: { ip?: string } = {}) {
  const record: RecordChange = (event, about) => services.audit.record({ type: 'admin', event, actor, ip, ...about });
  return {
    apps: new AppOperations(services, record),
    people: new PeopleOperations(services, record),
    keys: new KeyOperations(services, record),
    resources: new ResourceOperations(services, record),
    gates: new GateOperations(services, record),
    admins: new AdminOperations(services, record),
    tokens: new TokenOperations(services, record, actor),
    audit: new AuditOperations(services),
  };
}
