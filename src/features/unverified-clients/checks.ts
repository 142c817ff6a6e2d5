import type * as z from 'zod';
import type { Checks, Finding } from '../../admin/finding.ts';
import { Resources, type resourceSettings } from '../../domain/clients/resources.ts';
import { UnverifiedClients } from '../../domain/clients/unverified/registry.ts';
import { takesUnverifiedClients, type UnverifiedClientSettings } from '../../domain/clients/unverified/settings.ts';
import type { Settings } from '../../platform/config/schema.ts';

const name = 'Unverified apps';
const NEARLY_FULL = 0.9;

export const checks: Checks<Settings & UnverifiedClientSettings & z.output<typeof resourceSettings>> = {
  async [name]({ settings, store, clock }) {
    if (!store || !takesUnverifiedClients(settings)) return [];
    const { resources, max } = settings.unverifiedClients;
    const known = (await new Resources(store, settings).list()).map(({ audience }) => audience);
    const missing = resources.filter((audience) => !known.includes(audience));
    const { all, inUse } = await new UnverifiedClients(store, settings.unverifiedClients, clock).count();
    const counts = `${all} of at most ${max}, and ${inUse} in use.`;
    const room: Finding =
      inUse >= max * NEARLY_FULL
        ? { name, status: 'warning', detail: `${counts} Remove some, or raise unverifiedClients.max.` }
        : { name, status: 'ok', detail: counts };
    return [room, ...missing.map(unknownApi)];
  },
};

function unknownApi(audience: string): Finding {
  const detail = `unverifiedClients.resources names ${audience}, which is no API here. Add it with: wallet-sso resources set`;
  return { name, status: 'failed', detail };
}
