import * as z from 'zod';
import { gateSchema } from './gate.ts';

export const gateSettings = z.object({
  gates: z.array(gateSchema).default([]).describe('Gates kept in version control: group, match and rules.'),
});

export type GateSettings = z.output<typeof gateSettings>;
