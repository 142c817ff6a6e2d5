import type { Desk, Show } from './desk.ts';

const PATH = '/admin/outbox';
const SELECTORS = ['id', 'kind', 'destination', 'state'];

const showOutbox: Show = async ({ operations, query }) => ({
  view: 'outbox',
  title: 'Outbox',
  lead: 'Messages, such as logout tokens, that have not yet reached their app. Each is sent again for a day, and then waits for you.',
  backlogs: await operations.outbox.backlogs(),
  ...(await operations.outbox.list(picked(query, [...SELECTORS, 'cursor']))),
});

export function outboxPages(desk: Desk): void {
  desk.page(PATH, showOutbox);

  desk.action(`${PATH}/retry`, showOutbox, async ({ operations, form }) => {
    const { count } = await operations.outbox.retry(picked(form, SELECTORS));
    return { path: PATH, notice: `Sending ${messages(count)} again.` };
  });

  desk.action(`${PATH}/discard`, showOutbox, async ({ operations, form }) => {
    const { count } = await operations.outbox.discard(picked(form, SELECTORS));
    return { path: PATH, notice: `Discarded ${messages(count)}.` };
  });
}

function picked(fields: URLSearchParams, names: string[]): Record<string, string> {
  return Object.fromEntries([...fields].filter(([name]) => names.includes(name)));
}

function messages(count: number): string {
  return count === 1 ? '1 message' : `${count.toLocaleString('en')} messages`;
}
