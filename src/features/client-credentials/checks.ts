import type { Checks, Finding } from '../../admin/finding.ts';
import type { Client } from '../../domain/clients/client.ts';
import { Clients } from '../../domain/clients/clients.ts';
import { type ResourceSettings, Resources, serviceScopesFor } from '../../domain/clients/resources.ts';
import type { ClientSettings } from '../../domain/clients/settings.ts';
import type { Settings } from '../../platform/config/schema.ts';

export const checks: Checks<Settings & ClientSettings & ResourceSettings> = {
  async Services({ store, vault, settings, clock }) {
    if (!store || !vault) return [];
    const resources = new Resources(store, settings);
    const services = (await new Clients(store, vault, settings, clock).list()).filter(
      ({ serviceScopes }) => serviceScopes?.length,
    );
    return Promise.all(services.map((client) => checkScopes(client, resources)));
  },
};

async function checkScopes(client: Client, resources: Resources): Promise<Finding> {
  const offered = (await resources.of(client)).flatMap((resource) => serviceScopesFor(resource, client));
  const { id, serviceScopes = [] } = client;
  const unknown = serviceScopes.filter((name) => !offered.includes(name));
  if (unknown.length === 0) return { name: 'Services', status: 'ok', detail: `${id}: ${serviceScopes.join(', ')}` };
  const detail = `${id} never gets ${unknown.join(', ')}: none of its resources has such a scope. See: wallet-sso resources list`;
  return { name: 'Services', status: 'warning', detail };
}
