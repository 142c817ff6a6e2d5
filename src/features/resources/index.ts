import { resourceSettings } from '../../domain/clients/resources.ts';

/** The APIs that take our access tokens. */
export const resources = {
  settings: resourceSettings,
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
};
