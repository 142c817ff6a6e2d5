import type { Clock } from '../../lib/clock.ts';
import type { Settings } from '../config/schema.ts';
import type { Log } from './log.ts';

/** What the program is given from outside. */
export interface Environment<S extends Settings = Settings> {
  settings: S;
  log: Log;
  clock: Clock;
}
