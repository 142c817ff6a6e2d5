/** The kind of outbox message that becomes a delivery. Its destination is a webhook's id. */
export const WEBHOOK = 'webhook';

/** A delivery's body. */
export interface WebhookEvent {
  type: string;
  /** When it happened, in ISO 8601. */
  timestamp: string;
  data: Record<string, unknown>;
}

export interface WebhookPayload {
  event: WebhookEvent;
  /** The webhook's app. */
  clientId?: string;
  /** The account's own `sub`, which is not sent. A test has none. */
  account?: string;
}
