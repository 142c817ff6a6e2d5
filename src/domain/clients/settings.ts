import * as z from 'zod';
import { clientId, clientOptions, clientSecret } from './client.ts';
import type { UnverifiedClientSettings } from './unverified/settings.ts';
import { declaredWebhooks } from './webhooks/webhook.ts';

const declaredClient = clientOptions.extend({
  id: clientId,
  secret: clientSecret.optional(),
  webhooks: declaredWebhooks.optional(),
});

export type DeclaredClient = z.output<typeof declaredClient>;

export const clientSettings = z.object({
  clients: z.array(declaredClient).default([]).describe('Apps kept in version control: id, secret and any app option.'),
});

export type ClientSettings = z.output<typeof clientSettings> & UnverifiedClientSettings;
