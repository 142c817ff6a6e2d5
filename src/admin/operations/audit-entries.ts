import * as z from 'zod';
import type { AuditEntry } from '../../domain/audit/entries.ts';
import { AUDIT_TYPES } from '../../domain/audit/entries.ts';
import { WALLET_KINDS } from '../../domain/wallets/verifier.ts';
import type { Entry } from '../../platform/store/store.ts';
import { isoTime, time } from './fields.ts';

export const auditEntrySchema = z.object({
  id: z.string(),
  at: time,
  type: z.enum(AUDIT_TYPES),
  event: z.string().describe('How a person signed in, the code of a refusal, or the change that was made.'),
  actor: z.string().optional(),
  sub: z.string().optional(),
  wallet: z.enum(WALLET_KINDS).optional(),
  clientId: z.string().optional(),
  ip: z.string().optional(),
  detail: z.string().optional(),
});
export type AuditEntryView = z.output<typeof auditEntrySchema>;

export function viewOfEntry({ key, value }: Entry<AuditEntry>): AuditEntryView {
  return { id: key, ...value, at: isoTime(value.at) };
}
