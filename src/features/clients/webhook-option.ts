import { describeWebhook, viewOfWebhook, type WebhookView } from '../../admin/operations/webhook-views.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { WebhookOptions } from '../../domain/clients/webhooks/webhook.ts';
import type { Webhooks } from '../../domain/clients/webhooks/webhooks.ts';
import type { Clock } from '../../lib/clock.ts';

// The app option `webhooks` has secrets in it, so it is stored apart from the app's other options.

interface Dependencies {
  clock: Clock;
  webhooks: Webhooks;
}

/** Nothing, for an app that has none. */
export async function webhooksOf(
  { webhooks, clock }: Dependencies,
  client: Client,
): Promise<WebhookView[] | undefined> {
  if (client.source === 'unverified') return undefined;
  const views = (await webhooks.of(client)).map((webhook) => viewOfWebhook(webhook, clock()));
  return views.length > 0 ? views : undefined;
}

/** Call it before the app is changed, so that a refusal changes nothing. */
export function checkWebhooks({ webhooks }: Dependencies, wanted?: WebhookOptions[] | null): void {
  for (const [index, { url }] of (wanted ?? []).entries()) webhooks.checkUrl(url, `webhooks.${index}.url`);
}

/** Returns them, each new one with its secret, and words for the audit log. */
export async function setWebhooks({ webhooks, clock }: Dependencies, client: Client, wanted: WebhookOptions[]) {
  const before = await webhooks.of(client);
  const after = await webhooks.replace(client, wanted);
  const views = after.map((webhook) => viewOfWebhook(webhook, clock(), !before.some(({ id }) => id === webhook.id)));
  return { views: views.length > 0 ? views : undefined, detail: after.map(describeWebhook).join('; ') || 'none' };
}
