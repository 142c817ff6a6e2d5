import type { Core } from '../../core.ts';
import { type Desk, tried } from './desk.ts';
import { type Field, filledIn } from './forms.ts';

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

export function auditPages(desk: Desk, { settings, clients }: Core): void {
  desk.page('/admin/audit', async ({ operations, query }) => {
    const filter = filledIn(query, [...FILTERS.map(({ name }) => name), 'event', 'actor', 'cursor']);
    const { found, problem } = await tried(operations.audit.list(filter));
    const entries = (found?.items ?? []).map(async (entry) => ({
      ...entry,
      appName: entry.clientId && (await clients.find(entry.clientId))?.name,
    }));
    return {
      view: 'audit',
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
