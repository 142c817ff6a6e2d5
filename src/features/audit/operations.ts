import * as z from 'zod';
import { auditEntrySchema, viewOfEntry } from '../../admin/operations/audit-entries.ts';
import { cursorOf, keyOf, pageOf, paging } from '../../admin/operations/fields.ts';
import { subNamedBy } from '../../admin/operations/naming.ts';
import type { Emails } from '../../domain/accounts/emails.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import { DAYS_COUNTED } from '../../domain/audit/counters.ts';
import { AUDIT_TYPES } from '../../domain/audit/entries.ts';
import { anyClientId } from '../../domain/clients/unverified/ids.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { parseInput } from '../../lib/input.ts';
import type { Store } from '../../platform/store/store.ts';

const text = z.string().trim().min(1).max(320);
const moment = z.union([z.iso.date(), z.iso.datetime({ offset: true })], 'Give a time such as 2030-01-31T12:00:00Z.');

export const auditQuery = z.strictObject({
  type: z.enum(AUDIT_TYPES).optional(),
  event: text.optional().describe('Such as browser, account_disabled or app-updated.'),
  sub: text.optional().describe("A person's sub, or any address of theirs."),
  clientId: anyClientId.optional(),
  actor: text.optional().describe("Who made an admin's change."),
  since: moment.optional().describe('From this date or time on.'),
  until: moment.optional().describe('Before this date or time.'),
  ...paging,
});

export const auditPageSchema = pageOf(auditEntrySchema);

export const dailyCountsQuery = z.strictObject({
  days: z.coerce.number().int().min(1).max(DAYS_COUNTED).default(30).describe('How many days, ending today.'),
});

export const dailyCountSchema = z.object({ date: z.iso.date(), signIns: z.int(), refusals: z.int() });

export interface Dependencies {
  store: Store;
  audit: AuditLog;
  emails: Emails;
  wallets: Wallets;
}

export class AuditOperations {
  constructor(private readonly deps: Dependencies) {}

  /** Takes `auditQuery`. Newest first; a page can be short, or empty, and still have a `next`. */
  async list(query: unknown = {}): Promise<z.output<typeof auditPageSchema>> {
    const { sub, since, until, cursor, ...filter } = parseInput(auditQuery, query);
    const { entries, next } = await this.deps.audit.search({
      ...filter,
      sub: sub && (await subNamedBy(this.deps, sub)),
      since: since ? Date.parse(since) : undefined,
      until: until ? Date.parse(until) : undefined,
      cursor: keyOf(cursor),
    });
    return { items: entries.map(viewOfEntry), next: cursorOf(next) };
  }

  /** Takes `dailyCountsQuery`. Days are in UTC, oldest first. */
  async countsByDay(query: unknown = {}): Promise<z.output<typeof dailyCountSchema>[]> {
    return this.deps.audit.countsByDay(parseInput(dailyCountsQuery, query).days);
  }
}
