import type { z } from 'zod';
import { handOffSettings } from './settings.ts';

/** Signing in a wallet app on a phone, for a sign-in that began in another browser. */
export const handOff = {
  settings: handOffSettings,
  isEnabled: ({ handOff }: z.output<typeof handOffSettings>) => handOff.enabled,
  routes: () => import('./routes.ts'),
};
