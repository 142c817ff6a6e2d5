import type { MetricsSettings } from './settings.ts';
import { metricsSettings } from './settings.ts';

/** Prometheus metrics, on a port of their own. */
export const metrics = {
  settings: metricsSettings,
  isEnabled: ({ metrics }: MetricsSettings) => metrics.port !== undefined,
  worker: () => import('./worker.ts'),
};
