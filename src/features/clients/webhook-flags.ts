import { type Command, Option } from 'commander';
import type { WebhookOptions } from '../../domain/clients/webhooks/webhook.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Flags } from './flags.ts';
import type { ClientView } from './schemas.ts';

export function addWebhookFlags(command: Command, { updating }: { updating: boolean }): void {
  command.option('--webhook <uri...>', "Is told what happens to the app's users. For more, see: wallet-sso webhooks");
  if (updating) command.addOption(new Option('--remove-webhook <uri...>').hideHelp());
}

/** The option as the flags leave it, or nothing where they do not name it. */
export function readWebhookFlags(flags: Flags, client?: ClientView): { webhooks?: WebhookOptions[] } {
  const { webhook: added = [], removeWebhook: removed = [] } = flags as Record<string, string[]>;
  if (added.length + removed.length === 0) return {};
  const present = client?.webhooks ?? [];
  const unknown = removed.find((url) => !present.some((webhook) => webhook.url === url));
  if (unknown) throw new SsoError('not_found', `The app has no webhook ${unknown}. See: wallet-sso webhooks list`);
  const kept = present.filter(({ url }) => !removed.includes(url)).map(({ url, events }) => ({ url, events }));
  const fresh = [...new Set(added)].filter((url) => !kept.some((webhook) => webhook.url === url));
  return { webhooks: [...kept, ...fresh.map((url) => ({ url }))] };
}

/** One line for each. A secret is in it only just after it was made. */
export function describeWebhooks({ webhooks = [] }: ClientView): string[] {
  return webhooks.map(({ id, url, secret }) => `${url} (${id})${secret ? `, with the secret ${secret}` : ''}`);
}
