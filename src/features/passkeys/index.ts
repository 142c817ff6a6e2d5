import type { z } from 'zod';
import { passkeySettings } from './settings.ts';

/** Coming back without the wallet, and a second factor for the console. */
export const passkeys = {
  settings: passkeySettings,
  isEnabled: ({ passkeys }: z.output<typeof passkeySettings>) => passkeys.enabled,
  routes: () => import('./routes.ts'),
  console: () => import('./console.ts'),
  checks: () => import('./checks.ts'),
};
