import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import { listed, listOf } from '../../admin/api/endpoint.ts';
import type { Dependencies } from './operations.ts';
import { AuditOperations, auditPageSchema, auditQuery, dailyCountSchema, dailyCountsQuery } from './operations.ts';

const ENDPOINTS: Endpoints<AuditOperations> = {
  listAudit: {
    route: 'GET /audit',
    summary: 'Read the audit log, newest first',
    query: auditQuery,
    answer: auditPageSchema,
    run: (audit, { input }) => audit.list(input),
  },
  countByDay: {
    route: 'GET /audit/counts',
    summary: 'Count sign-ins and refusals by day',
    query: dailyCountsQuery,
    answer: listOf(dailyCountSchema),
    run: (audit, { input }) => listed(audit.countsByDay(input)),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(AuditOperations, ENDPOINTS);
}
