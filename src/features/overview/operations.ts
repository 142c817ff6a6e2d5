import { viewOfEntry } from '../../admin/operations/audit-entries.ts';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Outbox } from '../../platform/outbox/outbox.ts';

const DAYS_SHOWN = 30;
const RECENT_CHANGES = 5;

export interface Dependencies {
  audit: AuditLog;
  clients: Clients;
  outbox: Outbox;
}

export class OverviewOperations {
  constructor(private readonly deps: Dependencies) {}

  async activity() {
    const { audit, clients, outbox } = this.deps;
    const [days, all, { entries }, backlogs] = await Promise.all([
      audit.countsByDay(DAYS_SHOWN),
      clients.list(),
      audit.search({ type: 'admin', limit: RECENT_CHANGES }),
      outbox.backlogs(),
    ]);
    return { days, clients: all.length, changes: entries.map(viewOfEntry), backlogs };
  }
}
