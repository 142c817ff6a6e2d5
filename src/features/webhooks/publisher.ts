import type { Access } from '../../domain/accounts/access.ts';
import type { Account } from '../../domain/accounts/account.ts';
import type { AccountListener } from '../../domain/accounts/account-events.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import { subFor } from '../../domain/accounts/subs.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import type { EventType, Webhook } from '../../domain/clients/webhooks/webhook.ts';
import type { Webhooks } from '../../domain/clients/webhooks/webhooks.ts';
import type { Clock } from '../../lib/clock.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import type { Outbox } from '../../platform/outbox/outbox.ts';
import type { Store, Transaction } from '../../platform/store/store.ts';
import { type Announcement, readAnnouncements } from './announcements.ts';
import { type Change, detailsForClient, detailsOf } from './event-data.ts';
import { History } from './history.ts';
import { WEBHOOK, type WebhookPayload } from './message.ts';
import { noteAddition, watchAdditions } from './revisions.ts';

interface Dependencies {
  clock: Clock;
  store: Store;
  vault: Vault;
  access: Access;
  clients: Clients;
  consents: Consents;
  outbox: Outbox;
  webhooks: Webhooks;
}

/** The webhooks of one app, or with no `client` those for every account. */
interface Audience {
  client?: Client;
  webhooks: Pick<Webhook, 'id' | 'events'>[];
}

/** Queues a message for each webhook that is to hear of an event, in the transaction of the change. */
export function webhookPublisher(deps: Dependencies): AccountListener {
  return async (transaction, account, event) => {
    const publication = new Publication(deps, transaction, account, await readAnnouncements(transaction.unwatched));
    await (event.type === 'client.connected' ? publication.ofNewUser(event.clientId) : publication.ofChange(event));
  };
}

class Publication {
  constructor(
    private readonly deps: Dependencies,
    private readonly transaction: Transaction,
    private readonly account: Account,
    private readonly announced: Announcement[],
  ) {}

  async ofNewUser(clientId: string): Promise<void> {
    const audience = await this.#audienceOfClient(clientId);
    if (!audience) return;
    noteAddition(this.transaction, this.account.sub);
    this.#queue(audience, 'account.created', {});
  }

  async ofChange(change: Change): Promise<void> {
    const { sub } = this.account;
    if (change.type === 'groups.changed' && change.clientId) return this.#tellClient(change.clientId, change);
    this.#queue(await this.#audienceOf(undefined), change.type, detailsOf(change, this.account));
    if (change.type === 'account.created' || (change.type === 'groups.changed' && change.earned)) return;

    await watchAdditions(this.transaction, sub);
    if (change.type === 'account.deleted') await new History(this.deps).erase(this.transaction, sub);
    for (const { clientId } of await this.deps.consents.list(sub)) await this.#tellClient(clientId, change);
  }

  async #tellClient(clientId: string, change: Change): Promise<void> {
    const { consents, access } = this.deps;
    const audience = await this.#audienceOfClient(clientId);
    const consent = audience?.client && (await consents.find(this.account.sub, audience.client));
    if (!audience?.client || !consent || consent.revoked) return;
    const details = detailsForClient(change, audience.client, consent, await access.groupsNamedBy(audience.client));
    if (details) this.#queue(audience, change.type, details);
  }

  /** Nothing for an app that has no webhook. */
  async #audienceOfClient(id: string): Promise<Audience | undefined> {
    const client =
      (await this.deps.clients.find(id, this.transaction.unwatched)) ??
      this.announced.find(({ client }) => client?.id === id)?.client;
    const audience = client && (await this.#audienceOf(client));
    return audience?.webhooks.length ? audience : undefined;
  }

  async #audienceOf(client: Client | undefined): Promise<Audience> {
    const own = await this.deps.webhooks.of(client, this.transaction.unwatched);
    const announced = this.announced.filter((each) => each.client?.id === client?.id);
    // Where these settings and a server's differ, an event that either wants is sent.
    return { client, webhooks: [...own, ...announced] };
  }

  #queue({ client, webhooks }: Audience, type: EventType, details: object): void {
    const { outbox, vault, clock } = this.deps;
    const wanting = webhooks.filter(({ events }) => events?.includes(type) ?? true);
    for (const destination of new Set(wanting.map(({ id }) => id))) {
      const sub = client ? subFor(client, this.account.sub, vault) : this.account.sub;
      const event = { type, timestamp: new Date(clock()).toISOString(), data: { sub, ...details } };
      const payload: WebhookPayload = { event, clientId: client?.id, account: this.account.sub };
      outbox.add(this.transaction, { kind: WEBHOOK, destination, payload });
    }
  }
}
