import type { z } from 'zod';
import { features } from '../features/index.ts';
import type { Variables } from '../platform/config/environment.ts';
import { readSettings } from '../platform/config/load.ts';
import type { Settings, WrittenSettings } from '../platform/config/schema.ts';
import { baseSettings } from '../platform/config/schema.ts';

type Intersection<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
type FeatureSettings = Intersection<z.output<Extract<(typeof features)[number], { settings: z.ZodType }>['settings']>>;

/** The base settings, and those of every feature. */
export type AllSettings = Settings & FeatureSettings;

export const settingsSchema = features.reduce<z.ZodObject>(
  (schema, feature) => ('settings' in feature ? schema.extend(feature.settings.shape) : schema),
  baseSettings,
);

export function loadSettings(env: Variables): AllSettings {
  return readSettings(settingsSchema as unknown as z.ZodType<WrittenSettings & FeatureSettings>, env);
}
