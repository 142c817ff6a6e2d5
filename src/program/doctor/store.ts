import type { Finding } from '../../admin/finding.ts';
import { failures } from '../../admin/finding.ts';
import type { Clock } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { MasterKeySource } from '../../platform/keys/master-key.ts';
import { Vault } from '../../platform/keys/vault.ts';
import { createLog } from '../../platform/runtime/log.ts';
import { openStoreOf, storeNameOf } from '../../platform/store/open.ts';
import type { Store } from '../../platform/store/store.ts';

/** With what the other checks need, as far as it could be opened. The caller closes the store. */
interface Opened {
  findings: Finding[];
  store?: Store;
  vault?: Vault;
}

export async function examineStore(settings: Settings, clock: Clock): Promise<Opened> {
  let store: Store | undefined;
  try {
    store = await openStoreOf({ settings, clock, log: createLog({ level: 'silent' }, { write() {} }) });
    await store.ping();
    const warnings = await store.backend.warnings();
    const { findings, ...opened } = await examineVault(store, settings);
    return {
      findings: [
        { name: 'Store', status: 'ok', detail: `${storeNameOf(settings)} can be read and written.` },
        ...warnings.map((detail): Finding => ({ name: 'Store', status: 'warning', detail })),
        ...findings,
      ],
      store,
      ...opened,
    };
  } catch (error) {
    await store?.backend.close();
    const skipped: Finding = { name: 'Master key', status: 'skipped', detail: 'It is checked against the store.' };
    return { findings: [...failures('Store', error), skipped] };
  }
}

async function examineVault(store: Store, settings: Settings): Promise<Opened> {
  try {
    const vault = await Vault.open(store, new MasterKeySource(settings));
    return { findings: [masterKeyFinding(settings)], vault };
  } catch (error) {
    return { findings: failures('Master key', error) };
  }
}

function masterKeyFinding({ previousMasterKey }: Settings): Finding {
  if (!previousMasterKey) return { name: 'Master key', status: 'ok', detail: 'It opens the keys in the store.' };
  const detail = 'The store is now under the new key. Give masterKey to every instance, and remove previousMasterKey.';
  return { name: 'Master key', status: 'warning', detail };
}
