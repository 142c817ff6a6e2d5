import { gateSettings } from './settings.ts';

/** Groups that are earned by holding a token, or by being on a list. */
export const gates = {
  settings: gateSettings,
  worker: () => import('./worker.ts'),
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
  checks: () => import('./checks.ts'),
};
