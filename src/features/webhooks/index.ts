import { webhookSettings } from '../../domain/clients/webhooks/webhook.ts';

/** Tells other servers what happens to accounts, by the Standard Webhooks specification. */
export const webhooks = {
  settings: webhookSettings,
  handlers: () => import('./handlers.ts'),
  worker: () => import('./worker.ts'),
  console: () => import('./console.ts'),
  api: () => import('./api.ts'),
  commands: () => import('./commands.ts'),
  checks: () => import('./checks.ts'),
};
