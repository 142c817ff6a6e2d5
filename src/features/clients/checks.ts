import type { Checks, Finding } from '../../admin/finding.ts';
import { Clients } from '../../domain/clients/clients.ts';
import type { ClientSettings } from '../../domain/clients/settings.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { declaredSwitchWarnings } from './anonymity.ts';

export const checks: Checks<Settings & ClientSettings> = {
  Apps: ({ store, vault, settings, clock }) =>
    store && vault ? checkClients(new Clients(store, vault, settings, clock)) : [],
  'Anonymous apps': async ({ store, settings }) => {
    const warnings = store ? await declaredSwitchWarnings(store, settings.clients) : [];
    return warnings.map((detail) => ({ name: 'Anonymous apps', status: 'warning', detail }));
  },
};

async function checkClients(clients: Clients): Promise<Finding[]> {
  const { length } = await clients.list();
  const detail = length > 0 ? `${length} registered.` : 'None yet. Register one with: wallet-sso clients add';
  return [{ name: 'Apps', status: 'ok', detail }];
}
