import { takesUnverifiedClients, unverifiedClientSettings } from '../../domain/clients/unverified/settings.ts';

/** Apps that no admin has registered, such as MCP clients. */
export const unverifiedClients = {
  settings: unverifiedClientSettings,
  isEnabled: takesUnverifiedClients,
  routes: () => import('./routes.ts'),
  worker: () => import('./worker.ts'),
  checks: () => import('./checks.ts'),
};
