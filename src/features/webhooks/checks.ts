import type { Checks, Finding } from '../../admin/finding.ts';
import { Clients } from '../../domain/clients/clients.ts';
import type { DeclaringSettings } from '../../domain/clients/webhooks/declared.ts';
import { problemWithUrl, type Webhook } from '../../domain/clients/webhooks/webhook.ts';
import { Webhooks } from '../../domain/clients/webhooks/webhooks.ts';

/** It sends nothing. The outbox's check reports a receiver that is not taking its deliveries. */
export const checks: Checks<DeclaringSettings> = {
  async Webhooks({ store, vault, settings, clock }) {
    if (!store || !vault) return [];
    const clients = new Clients(store, vault, settings, clock);
    const webhooks = await new Webhooks({ settings, clock, store, vault, clients }).list();
    return webhooks.map((webhook) => checkUrl(webhook, settings.privateOrigins));
  },
};

function checkUrl({ id, url }: Webhook, privateOrigins: string[]): Finding {
  const problem = problemWithUrl(new URL(url), privateOrigins);
  if (problem) return { name: 'Webhooks', status: 'failed', detail: `${id}: ${problem}` };
  return {
    name: 'Webhooks',
    status: 'ok',
    detail: `${id} at ${new URL(url).origin}. Try it: wallet-sso webhooks test ${id}`,
  };
}
