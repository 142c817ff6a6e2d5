import type { Bearer } from '../tokens.ts';
import { AdminOperations } from './admins.ts';
import { AppOperations } from './apps.ts';
import { AuditOperations } from './audit.ts';
import type { OperationServices, RecordChange } from './context.ts';
import { GateOperations } from './gates.ts';
import { KeyOperations } from './keys.ts';
import { OutboxOperations } from './outbox.ts';
import { PeopleOperations } from './people.ts';
import { ResourceOperations } from './resources.ts';
import { TokenOperations } from './tokens.ts';

interface Caller {
  ip?: string;
  /** The API token that is acting. The tokens and links that it makes end with it. */
  bearer?: Bearer;
}

export type Operations = ReturnType<typeof createOperations>;

/**
 * All that an admin can do, for the commands, the console and the API alike. Inputs are checked here, outputs are
 * plain JSON with no hash in them, and each change goes into the audit log under `actor`.
 */
export function createOperations(services: OperationServices, actor: string, { ip, bearer }: Caller = {}) {
  const record: RecordChange = (event, about) => services.audit.record({ type: 'admin', event, actor, ip, ...about });
  return {
    apps: new AppOperations(services, record),
    people: new PeopleOperations(services, record),
    keys: new KeyOperations(services, record),
    resources: new ResourceOperations(services, record),
    gates: new GateOperations(services, record),
    admins: new AdminOperations(services, record, bearer),
    tokens: new TokenOperations(services, record, actor, bearer),
    outbox: new OutboxOperations(services, record),
    audit: new AuditOperations(services),
  };
}
