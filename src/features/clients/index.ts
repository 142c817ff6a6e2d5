import { clientSettings } from '../../domain/clients/settings.ts';

/** Registering and managing apps. */
export const clients = {
  settings: clientSettings,
  worker: () => import('./worker.ts'),
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
  checks: () => import('./checks.ts'),
};
