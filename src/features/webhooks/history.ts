import { ACCOUNTS } from '../../domain/accounts/tables.ts';
import { type Clock, DAY } from '../../lib/clock.ts';
import { digest } from '../../lib/secrets.ts';
import type { Message } from '../../platform/outbox/messages.ts';
import { type Store, type Transaction, table } from '../../platform/store/store.ts';
import type { WebhookPayload } from './message.ts';
import { noteAddition } from './revisions.ts';

const KEEP = 7 * DAY;

/** A message that has left the outbox, or a test, which never enters it. */
export interface PastDelivery extends Pick<Message, 'id' | 'createdAt' | 'attempts'> {
  type: string;
  /** Gone once the account is deleted. */
  payload?: WebhookPayload;
  endedAt: number;
  /** What the receiver answered. */
  status?: number;
  /** Why a test failed. */
  error?: string;
}

/** `<webhook id>/<delivery id, inverted>` */
const DELIVERIES = table<PastDelivery>('webhook-deliveries', { ordered: true });
/** `<digest of sub>/<key>` to the key. */
const BY_ACCOUNT = table<string>('webhook-deliveries-by-account', { ordered: true });

/** What each webhook has been sent, for admins to see and to send again. */
export class History {
  constructor(private readonly deps: { store: Store; clock: Clock }) {}

  /** Newest first, from past the id `after`. */
  async list(webhookId: string, limit: number, after?: string): Promise<PastDelivery[]> {
    const range = { prefix: `${webhookId}/`, after: after && keyOf(webhookId, after), limit };
    return (await this.deps.store.range(DELIVERIES, range)).map(({ value }) => value);
  }

  async record(
    { id, destination, payload, createdAt, attempts }: Message<WebhookPayload>,
    result: Pick<PastDelivery, 'status' | 'error'>,
  ): Promise<PastDelivery> {
    const { account, event } = payload;
    const key = keyOf(destination, id);
    const row = { id, createdAt, attempts, type: event.type, endedAt: this.deps.clock(), ...result };
    await this.deps.store.transact(async (transaction) => {
      // A deletion names no more than `sub`, and must be the one event that can still be sent again.
      const isErased = account && event.type !== 'account.deleted' && !(await transaction.get(ACCOUNTS, account));
      transaction.put(DELIVERIES, key, isErased ? row : { ...row, payload }, row.endedAt + KEEP);
      if (!account || isErased) return;
      transaction.put(BY_ACCOUNT, `${digest(account)}/${key}`, key, row.endedAt + KEEP);
      noteAddition(transaction, account);
    });
    return { ...row, payload };
  }

  /** For a delivery that goes back into the outbox. */
  async take(transaction: Transaction, webhookId: string, id: string): Promise<PastDelivery | undefined> {
    const row = await transaction.get(DELIVERIES, keyOf(webhookId, id));
    transaction.delete(DELIVERIES, keyOf(webhookId, id));
    return row;
  }

  /** Takes the bodies out of an account's deliveries. */
  async erase(transaction: Transaction, sub: string): Promise<void> {
    for (const { key, value: rowKey } of await this.deps.store.all(BY_ACCOUNT, `${digest(sub)}/`)) {
      const row = await transaction.get(DELIVERIES, rowKey);
      if (row) transaction.put(DELIVERIES, rowKey, { ...row, payload: undefined }, row.endedAt + KEEP);
      transaction.delete(BY_ACCOUNT, key);
    }
  }
}

/** Ids are in base 36 and sort by time. A range only ascends, so each digit is turned round. */
function keyOf(webhookId: string, id: string): string {
  return `${webhookId}/${id.replace(/[\da-z]/g, (digit) => (35 - Number.parseInt(digit, 36)).toString(36))}`;
}
