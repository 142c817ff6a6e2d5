import type { z } from 'zod';
import { registrationSettings } from './settings.ts';

/** Apps that register themselves (RFC 7591). */
export const registration = {
  settings: registrationSettings,
  isEnabled: ({ registration }: z.output<typeof registrationSettings>) => registration.enabled,
  routes: () => import('./routes.ts'),
};
