import { type DestinationStream, type Logger, pino } from 'pino';
import type { Settings } from './config/schema.ts';

export type Log = Logger;

export function createLog({ level }: Settings['log'], destination: DestinationStream): Log {
  return pino({ level, base: undefined, formatters: { level: (label) => ({ level: label }) } }, destination);
}
