import type { EventEmitter } from 'node:events';

/** What the parts announce, so that none of them needs to know of metrics. */
export type Events = EventEmitter<{
  request: [request: { route: string; method: string; status: number; ms: number }];
  'chain-error': [chain: string];
  /** A round of rechecks has ended. Each number counts people. */
  recheck: [round: { checked: number; undecided: number; signedOut: number }];
  'store-error': [];
  /** This process has stored a message that is due now. */
  'outbox-due': [];
  'outbox-attempt': [attempt: { kind: string; result: 'delivered' | 'postponed' | 'failed' }];
  'outbox-overflow': [dropped: { kind: string; destination: string; count: number }];
}>;
