import * as z from 'zod';
import { gateSchema } from './gate.ts';

export const DEFAULT_RECHECK_SECONDS = 900;

export const gateSettings = z.object({
  gates: z.array(gateSchema).default([]).describe('Gates kept in version control: group, match and rules.'),
  gating: z
    .strictObject({
      recheckSeconds: z
        .int()
        .min(0)
        .max(604_800)
        .optional()
        .describe(
          `How often holders are checked again. 0: never. Default: ${DEFAULT_RECHECK_SECONDS}, for apps with backchannelLogoutUri or forwardAuth only.`,
        ),
    })
    .prefault({}),
});

export type GateSettings = z.output<typeof gateSettings>;
