import * as z from 'zod';
import { AUDIT_TYPES, type AuditEntry } from '../../audit/entries.ts';
import { DAYS_COUNTED } from '../../audit/ledger.ts';
import { clientId } from '../../clients/client.ts';
import { parseInput } from '../../input.ts';
import type { Entry } from '../../store/store.ts';
import { WALLET_KINDS } from '../../wallets/verifier.ts';
import type { OperationServices } from './context.ts';
import { cursorOf, isoTime, keyOf, pageOf, paging, time } from './fields.ts';
import { subNamedBy } from './naming.ts';

const RECENT_REFUSALS = 10;

const text = z.string().trim().min(1).max(320);
const moment = z.union([z.iso.date(), z.iso.datetime({ offset: true })], 'Give a time such as 2030-01-31T12:00:00Z.');

export const auditQuery = z.strictObject({
  type: z.enum(AUDIT_TYPES).optional(),
  event: text.optional().describe('Such as browser, account_disabled or app-updated.'),
  sub: text.optional().describe("A person's sub, or any address of theirs."),
  clientId: clientId.optional(),
  actor: text.optional().describe("Who made an admin's change."),
  since: moment.optional().describe('From this date or time on.'),
  until: moment.optional().describe('Before this date or time.'),
  ...paging,
});

const auditEntrySchema = z.object({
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

export const auditPageSchema = pageOf(auditEntrySchema);

export const dailyCountsQuery = z.strictObject({
  days: z.coerce.number().int().min(1).max(DAYS_COUNTED).default(30).describe('How many days, ending today.'),
});

export const dailyCountSchema = z.object({ date: z.iso.date(), signIns: z.int(), refusals: z.int() });

export class AuditOperations {
  constructor(private readonly services: OperationServices) {}

  /** Takes `auditQuery`. Newest first; a page can be short, or empty, and still have a `next`. */
  async list(query: unknown = {}): Promise<z.output<typeof auditPageSchema>> {
    const { sub, since, until, cursor, ...filter } = parseInput(auditQuery, query);
    const { entries, next } = await this.services.audit.search({
      ...filter,
      sub: sub && (await subNamedBy(this.services, sub)),
      since: since ? Date.parse(since) : undefined,
      until: until ? Date.parse(until) : undefined,
      cursor: keyOf(cursor),
    });
    return { items: entries.map(viewOf), next: cursorOf(next) };
  }

  /** Takes `dailyCountsQuery`. Days are in UTC, oldest first. */
  async countsByDay(query: unknown = {}): Promise<z.output<typeof dailyCountSchema>[]> {
    return this.services.audit.countsByDay(parseInput(dailyCountsQuery, query).days);
  }

  async recentRefusals(clientId: string): Promise<AuditEntryView[]> {
    return (await this.list({ type: 'refusal', clientId, limit: RECENT_REFUSALS })).items;
  }
}

function viewOf({ key, value }: Entry<AuditEntry>): AuditEntryView {
  return { id: key, ...value, at: isoTime(value.at) };
}
