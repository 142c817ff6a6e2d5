import type { AdminApi } from '../../admin/api/api.ts';
import type { Endpoints } from '../../admin/api/endpoint.ts';
import { listed, listOf } from '../../admin/api/endpoint.ts';
import type { Dependencies } from './operations.ts';
import {
  backlogSchema,
  OutboxOperations,
  outboxCountSchema,
  outboxPageSchema,
  outboxQuery,
  outboxSelection,
} from './operations.ts';

const ENDPOINTS: Endpoints<OutboxOperations> = {
  listMessages: {
    route: 'GET /outbox',
    summary: 'List the messages that have not arrived, oldest first',
    query: outboxQuery,
    answer: outboxPageSchema,
    run: (outbox, { input }) => outbox.list(input),
  },
  listBacklogs: {
    route: 'GET /outbox/backlogs',
    summary: 'Count what waits for each receiver',
    answer: listOf(backlogSchema),
    run: (outbox) => listed(outbox.backlogs()),
  },
  retryMessages: {
    route: 'POST /outbox/retry',
    summary: 'Send messages now, and for another day',
    body: outboxSelection,
    answer: outboxCountSchema,
    run: (outbox, { input }) => outbox.retry(input),
  },
  discardMessages: {
    route: 'POST /outbox/discard',
    summary: 'Drop messages without sending them',
    body: outboxSelection,
    answer: outboxCountSchema,
    run: (outbox, { input }) => outbox.discard(input),
  },
};

export function addEndpoints(api: AdminApi<Dependencies>): void {
  api.add(OutboxOperations, ENDPOINTS);
}
