import type { Checks, Finding } from '../../admin/finding.ts';
import type { Client } from '../../domain/clients/client.ts';
import { Clients } from '../../domain/clients/clients.ts';
import { PRESETS } from '../../domain/clients/presets/index.ts';
import type { ClientSettings } from '../../domain/clients/settings.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { declaredSwitches, switchWarning } from './anonymity.ts';

/** Without these an app refuses people, takes one for two, or leaves them a group that they have lost. */
const NEEDED_OPTIONS = ['username', 'emptyGroups', 'placeholderVerified', 'claims'] as const;

export const checks: Checks<Settings & ClientSettings> = {
  Apps: ({ store, vault, settings, clock }) =>
    store && vault ? checkClients(new Clients(store, vault, settings, clock)) : [],
  'Anonymous apps': async ({ store, settings }) => {
    if (!store) return [];
    const switched = await declaredSwitches(store, settings.clients);
    const warnings = await Promise.all(switched.map((client) => switchWarning(store, client)));
    return warnings.flatMap((detail) => (detail ? { name: 'Anonymous apps', status: 'warning', detail } : []));
  },
};

async function checkClients(clients: Clients): Promise<Finding[]> {
  const all = await clients.list();
  const { length } = all;
  const detail = length > 0 ? `${length} registered.` : 'None yet. Register one with: wallet-sso clients add';
  return [{ name: 'Apps', status: 'ok', detail }, ...all.flatMap(checkPreset)];
}

/** A preset sets its options when an app is registered, which one in the settings never is. */
function checkPreset(client: Client): Finding[] {
  const { options } = PRESETS[client.preset];
  const lacking = NEEDED_OPTIONS.filter((name) => options[name] && (!client[name] || client[name] === 'wallet'));
  if (client.source !== 'settings' || lacking.length === 0) return [];
  const wanted = lacking.map((name) => `${name}: ${JSON.stringify(options[name])}`).join(', ');
  const detail = `In the settings a preset sets no options. For ${client.preset}, give ${client.id} these: ${wanted}`;
  return [{ name: 'Apps', status: 'warning', detail }];
}
