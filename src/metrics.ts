import type { RequestListener } from 'node:http';
import { Counter, collectDefaultMetrics, Histogram, Registry } from 'prom-client';
import { SECOND } from './clock.ts';
import type { Events } from './events.ts';

/** Serves Prometheus metrics. Every label has a small, fixed set of values: none holds a URL, an app or a person. */
export function metricsHandler(events: Events): RequestListener {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });

  const signIns = new Counter({
    name: 'wallet_sso_sign_ins_total',
    help: 'Sign-ins by kind of wallet. The result is "success" or the code of a refusal.',
    labelNames: ['wallet', 'result'],
    registers,
  });
  events.on('audit', ({ type, event, wallet = 'none' }) => {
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

  const storeErrors = new Counter({
    name: 'wallet_sso_store_errors_total',
    help: 'Requests that the store failed, and connections to it that were lost.',
    registers,
  });
  events.on('store-error', () => storeErrors.inc());

  return async (request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return response.writeHead(404).end('Metrics are at /metrics.\n');
    const text = await registry.metrics();
    return response.writeHead(200, { 'content-type': registry.contentType }).end(text);
  };
}
