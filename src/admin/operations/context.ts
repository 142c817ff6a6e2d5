import type { AuditEntry } from '../../audit/entries.ts';
import type { Core } from '../../core.ts';
import type { SignOut } from '../../oidc/sign-out.ts';

/** The server's services fit this, and so do a command's, which never load oidc-provider. */
export type OperationServices = Core & { signOut: SignOut };

/** Writes a change to the audit log, under the name of whoever is acting. */
export type RecordChange = (event: string, about?: Pick<AuditEntry, 'sub' | 'clientId' | 'detail'>) => Promise<void>;
