import { hash } from 'node:crypto';
import { wrongSetting } from '../../../platform/config/load.ts';
import type { Settings } from '../../../platform/config/schema.ts';
import type { ClientSettings } from '../settings.ts';
import { type DeclaredWebhook, problemWithUrl, type Webhook, type WebhookSettings } from './webhook.ts';

export type DeclaringSettings = Settings & ClientSettings & WebhookSettings;

/** Those of the setting `webhooks`, and those of the apps in the setting `clients`. */
export function readDeclaredWebhooks(settings: DeclaringSettings): Webhook[] {
  const all: Webhook[] = [];
  function add(written: DeclaredWebhook[], path: PropertyKey[], clientId?: string) {
    for (const [index, { url, events, secret, previousSecret, id = idFor(url, clientId) }] of written.entries()) {
      const problem = problemWithUrl(new URL(url), settings.privateOrigins);
      if (problem) throw wrongSetting(settings, [...path, index, 'url'], problem);
      if (all.some((earlier) => earlier.id === id)) {
        throw wrongSetting(settings, [...path, index], 'An earlier webhook has this URL or id. Give each its own id.');
      }
      const secrets = [secret, previousSecret].flatMap((value) => (value ? { value } : []));
      all.push({ id, url, events, clientId, source: 'settings', secrets });
    }
  }
  add(settings.webhooks, ['webhooks']);
  for (const [index, { id, webhooks = [] }] of settings.clients.entries()) {
    add(webhooks, ['clients', index, 'webhooks'], id);
  }
  return all;
}

/** The same at each start and on each instance, so that what waits for it is still its own. */
function idFor(url: string, clientId = ''): string {
  return `wh_${hash('sha256', `${clientId} ${url}`).slice(0, 12)}`;
}
