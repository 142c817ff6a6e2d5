import type { Clients } from '../../domain/clients/clients.ts';
import { isStillDeclared } from '../../domain/clients/declarations.ts';
import type { Webhooks } from '../../domain/clients/webhooks/webhooks.ts';
import type { Handler } from '../../platform/outbox/sender.ts';
import type { Store } from '../../platform/store/store.ts';
import { readAnnouncements } from './announcements.ts';
import { History } from './history.ts';
import { WEBHOOK, type WebhookPayload } from './message.ts';
import { type Dependencies as PostDependencies, post, TIMEOUT } from './post.ts';

interface Dependencies extends PostDependencies {
  store: Store;
  clients: Clients;
  webhooks: Webhooks;
}

/** Each attempt is signed anew, and goes to the URL that the webhook has then. A removed webhook's are dropped. */
export function handlers(deps: Dependencies): Record<string, Handler<WebhookPayload>> {
  const { store, clients, webhooks } = deps;
  const history = new History(deps);

  async function receiverOf(id: string, clientId?: string) {
    const client = clientId ? await clients.find(clientId) : undefined;
    const isOwnerKnown = !clientId || client !== undefined;
    const webhook = isOwnerKnown ? (await webhooks.of(client)).find((each) => each.id === id) : undefined;
    if (webhook && client?.disabled) throw new Error('The app is disabled. It gets its events once it is enabled.');
    if (webhook) return webhook;
    const isElsewhere =
      (await readAnnouncements(store)).some((each) => each.id === id && each.client?.id === clientId) ||
      (!isOwnerKnown && (await isStillDeclared(deps, clientId)));
    if (isElsewhere) throw new Error('The webhook is not in the settings of this instance.');
    return undefined;
  }

  return {
    [WEBHOOK]: {
      timeoutMs: TIMEOUT,
      async send(message, signal) {
        const webhook = await receiverOf(message.destination, message.payload.clientId);
        if (webhook) await history.record(message, { status: await post(deps, webhook, message, signal) });
      },
    },
  };
}
