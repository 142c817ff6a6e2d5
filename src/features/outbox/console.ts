import type { AdminConsole } from '../../admin/console/console.ts';
import type { Show } from '../../admin/console/router.ts';
import type { Dependencies } from './operations.ts';
import { OutboxOperations } from './operations.ts';

const NAVIGATION = { path: '/admin/outbox', label: 'Outbox', icon: 'M4 14v6h16v-6M12 15V4M7.5 8.5 12 4l4.5 4.5' };

const PATH = '/admin/outbox';
const SELECTORS = ['id', 'kind', 'destination', 'state'];

const showOutbox: Show<OutboxOperations> = async ({ operations, query }) => ({
  view: 'outbox/page',
  title: 'Outbox',
  lead: 'Logout tokens and webhook deliveries that have not yet arrived. Each is retried for a day. After that it is marked as failed, and you can retry or discard it.',
  backlogs: await operations.backlogs(),
  ...(await operations.list(picked(query, [...SELECTORS, 'cursor']))),
});

export function addPages(adminConsole: AdminConsole<Dependencies>): void {
  const router = adminConsole.section(NAVIGATION, OutboxOperations);
  router.page(PATH, showOutbox);

  router.action(`${PATH}/retry`, showOutbox, async ({ operations, form }) => {
    const { count } = await operations.retry(picked(form, SELECTORS));
    return { path: PATH, notice: `Sending ${messages(count)} again.` };
  });

  router.action(`${PATH}/discard`, showOutbox, async ({ operations, form }) => {
    const { count } = await operations.discard(picked(form, SELECTORS));
    return { path: PATH, notice: `Discarded ${messages(count)}.` };
  });
}

function picked(fields: URLSearchParams, names: string[]): Record<string, string> {
  return Object.fromEntries([...fields].filter(([name]) => names.includes(name)));
}

function messages(count: number): string {
  return count === 1 ? '1 message' : `${count.toLocaleString('en')} messages`;
}
