import type { RequestListener } from 'node:http';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { listen } from '../../platform/http/listen.ts';
import type { Outbox } from '../../platform/outbox/outbox.ts';
import type { Events } from '../../platform/runtime/events.ts';
import type { Log } from '../../platform/runtime/log.ts';
import type { MetricsSettings } from './settings.ts';

interface Dependencies {
  settings: Settings & MetricsSettings;
  log: Log;
  clock: Clock;
  events: Events;
  audit: AuditLog;
  outbox: Outbox;
}

export function start(deps: Dependencies): Promise<() => Promise<void>> {
  return listen(metricsHandler(deps), deps, 'metrics');
}

/** Serves Prometheus metrics. Every label has a small, fixed set of values: none holds a URL, an app or a person. */
function metricsHandler(deps: Dependencies): RequestListener {
  const { events, audit, outbox, clock } = deps;
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });

  const signIns = new Counter({
    name: 'wallet_sso_sign_ins_total',
    help: 'Sign-ins by kind of wallet. The result is "success" or the code of a refusal.',
    labelNames: ['wallet', 'result'],
    registers,
  });
  audit.events.on('entry', ({ type, event, wallet = 'none' }) => {
    if (type === 'sign-in') signIns.inc({ wallet, result: 'success' });
    else if (type === 'refusal') signIns.inc({ wallet, result: event });
  });

  const durations = new Histogram({
    name: 'wallet_sso_request_duration_seconds',
    help: 'The time taken to answer a request.',
    labelNames: ['route', 'method', 'status'],
    buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10],
    registers,
  });
  events.on('request', ({ route, method, status, ms }) => durations.observe({ route, method, status }, ms / SECOND));

  const chainErrors = new Counter({
    name: 'wallet_sso_chain_errors_total',
    help: "Calls that one of a chain's nodes did not answer.",
    labelNames: ['chain'],
    registers,
  });
  events.on('chain-error', (chain) => chainErrors.inc({ chain }));

  const rechecks = new Counter({
    name: 'wallet_sso_rechecks_total',
    help: 'People whose holdings were checked again. The result is "checked", or within those "undecided" or "signed_out".',
    labelNames: ['result'],
    registers,
  });
  events.on('recheck', ({ checked, undecided, signedOut }) => {
    for (const [result, count] of Object.entries({ checked, undecided, signed_out: signedOut }))
      rechecks.inc({ result }, count);
  });

  const storeErrors = new Counter({
    name: 'wallet_sso_store_errors_total',
    help: 'Requests that the store failed, and connections to it that were lost.',
    registers,
  });
  events.on('store-error', () => storeErrors.inc());

  const readOutbox = outboxMetrics(registry, { events, outbox, clock });

  return async (request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return response.writeHead(404).end('Metrics are at /metrics.\n');
    await readOutbox();
    const text = await registry.metrics();
    return response.writeHead(200, { 'content-type': registry.contentType }).end(text);
  };
}

/** Returns what brings the gauges up to date. They count the whole store, so every instance gives the same. */
function outboxMetrics(
  registry: Registry,
  { events, outbox, clock }: { events: Events; outbox: Outbox; clock: Clock },
): () => Promise<void> {
  const registers = [registry];
  const attempts = new Counter({
    name: 'wallet_sso_outbox_attempts_total',
    help: 'Attempts to send a message. The result is "delivered", "postponed" or, for the last one, "failed".',
    labelNames: ['kind', 'result'],
    registers,
  });
  events.on('outbox-attempt', (labels) => attempts.inc(labels));

  const dropped = new Counter({
    name: 'wallet_sso_outbox_dropped_total',
    help: "Messages that were dropped because their receiver's backlog was too long.",
    labelNames: ['kind'],
    registers,
  });
  events.on('outbox-overflow', ({ kind, count }) => dropped.inc({ kind }, count));

  const messages = new Gauge({
    name: 'wallet_sso_outbox_messages',
    help: 'Messages that have not arrived. The state is "pending" or "failed".',
    labelNames: ['state'],
    registers,
  });
  const age = new Gauge({
    name: 'wallet_sso_outbox_oldest_pending_seconds',
    help: 'The age of the oldest pending message, or 0.',
    registers,
  });
  return async () => {
    // While the store is down the gauges keep their last values, and the other metrics are still served.
    const backlogs = await outbox.backlogs().catch(() => undefined);
    if (!backlogs) return;
    for (const state of ['pending', 'failed'] as const) {
      messages.set(
        { state },
        backlogs.reduce((sum, backlog) => sum + backlog[state], 0),
      );
    }
    const now = clock();
    age.set(Math.max(0, ...backlogs.map(({ oldestPendingAt = now }) => now - oldestPendingAt)) / SECOND);
  };
}
