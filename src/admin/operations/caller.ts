import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { AuditEntry } from '../../domain/audit/entries.ts';
import type { Bearer } from '../access/tokens.ts';

/** Who is acting: a command's user, an admin in the console, or an API token. */
export interface Caller {
  /** Their name in the audit log. */
  actor: string;
  /** The API token that is acting. The tokens and links that it makes end with it. */
  bearer?: Bearer;
  /** Writes a change to the audit log, under their name. */
  record(event: string, about?: Pick<AuditEntry, 'sub' | 'clientId' | 'detail'>): Promise<void>;
}

/**
 * What an admin can do with one feature, for the commands, the console and the API alike. Its methods check their
 * input, answer with plain JSON that holds no hash, and record each change.
 */
export type OperationsClass<Dependencies, Operations> = new (deps: Dependencies, caller: Caller) => Operations;

export function callerOf(
  audit: AuditLog,
  actor: string,
  { ip, bearer }: { ip?: string; bearer?: Bearer } = {},
): Caller {
  return { actor, bearer, record: (event, about) => audit.record({ type: 'admin', event, actor, ip, ...about }) };
}
