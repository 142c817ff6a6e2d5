import type { AdminConsole } from '../../admin/console/console.ts';
import { type Field, filledIn } from '../../admin/console/forms.ts';
import { tried } from '../../admin/console/router.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Dependencies } from './operations.ts';
import { AuditOperations } from './operations.ts';

const NAVIGATION = { path: '/admin/audit', label: 'Audit log', icon: 'M9 6h11M9 12h11M9 18h11M4 6h1M4 12h1M4 18h1' };

const TYPES = {
  '': 'Everything',
  'sign-in': 'Sign-ins',
  refusal: 'Refusals',
  account: 'Own changes',
  admin: "Admins' changes",
};

const FILTERS: Field[] = [
  { name: 'type', label: 'Show', control: 'select', choices: TYPES },
  { name: 'sub', label: 'Person', placeholder: 'Address or email' },
  { name: 'clientId', label: 'App', placeholder: 'Client ID' },
  { name: 'since', label: 'From (UTC)', type: 'date' },
  { name: 'until', label: 'Before (UTC)', type: 'date' },
];

export function addPages(
  adminConsole: AdminConsole<Dependencies>,
  { settings, clients }: { settings: Settings; clients: Clients },
): void {
  const router = adminConsole.section(NAVIGATION, AuditOperations);
  router.page('/admin/audit', async ({ operations, query }) => {
    const filter = filledIn(query, [...FILTERS.map(({ name }) => name), 'event', 'actor', 'cursor']);
    const { found, problem } = await tried(operations.list(filter));
    const entries = (found?.items ?? []).map(async (entry) => ({
      ...entry,
      clientName: entry.clientId && (await clients.find(entry.clientId))?.name,
    }));
    return {
      view: 'audit/page',
      title: 'Audit log',
      lead: `Sign-ins, refusals and changes of the last ${settings.audit.retentionDays} days, newest first.`,
      values: query,
      fields: FILTERS,
      entries: await Promise.all(entries),
      next: found?.next,
      problem,
    };
  });
}
