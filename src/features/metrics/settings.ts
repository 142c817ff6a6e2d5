import * as z from 'zod';
import { port } from '../../platform/config/schema.ts';

export const metricsSettings = z.object({
  metrics: z
    .strictObject({
      host: z.string().min(1).default('127.0.0.1').describe('The address on which metrics are served.'),
      port: port.optional().describe('Serves Prometheus metrics at /metrics on this port.'),
    })
    .prefault({}),
});

export type MetricsSettings = z.output<typeof metricsSettings>;
