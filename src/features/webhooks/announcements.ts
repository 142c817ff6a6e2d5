import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { Webhook } from '../../domain/clients/webhooks/webhook.ts';
import type { Webhooks } from '../../domain/clients/webhooks/webhooks.ts';
import { type Clock, MINUTE } from '../../lib/clock.ts';
import { type Reader, type Store, table } from '../../platform/store/store.ts';

/** How long a webhook may be missing while the instances of one provider restart with different settings. */
const ROLLOUT_GRACE = 10 * MINUTE;

/**
 * A webhook in some server's settings, with neither its URL nor its secret. A command, or another instance, may have
 * settings that lack it, and must still queue its events.
 */
export interface Announcement extends Pick<Webhook, 'id' | 'events'> {
  client?: Client;
  announcedAt: number;
}

/** Beside the keys, since it is what a start leaves, and no data that an import should ask about. */
const META = table<Announcement[]>('meta');
const ROW = 'declared-webhooks';

export async function readAnnouncements(reader: Reader): Promise<Announcement[]> {
  return (await reader.get(META, ROW)) ?? [];
}

export interface Dependencies {
  clock: Clock;
  store: Store;
  clients: Clients;
  webhooks: Webhooks;
}

/** Renews this server's announcements, and drops those that no server has renewed. */
export async function announce({ clock, store, clients, webhooks }: Dependencies): Promise<void> {
  const own: Announcement[] = [];
  for (const { id, events, clientId } of webhooks.declared) {
    const client = clientId ? { ...(await clients.get(clientId)), secrets: [] } : undefined;
    own.push({ id, events, client, announcedAt: clock() });
  }
  await store.transact(async (transaction) => {
    const before = (await transaction.get(META, ROW)) ?? [];
    const others = before.filter(
      ({ id, announcedAt }) => clock() < announcedAt + ROLLOUT_GRACE && !own.some((each) => each.id === id),
    );
    if (own.length + others.length > 0) transaction.put(META, ROW, [...own, ...others]);
    else if (before.length > 0) transaction.delete(META, ROW);
  });
}
