import { ADMINS } from '../admin/admins.ts';
import { Clients } from '../clients/clients.ts';
import type { Clock } from '../clock.ts';
import type { Settings } from '../config/schema.ts';
import { openStoreOf } from '../core.ts';
import { LAST_RULE_FAILURE } from '../gating/rule-failures.ts';
import { UNTRUSTED_PROXY } from '../http/untrusted-proxy.ts';
import { MasterKeySource } from '../keys/master-key.ts';
import { SigningKeys } from '../keys/signing-keys.ts';
import { Vault } from '../keys/vault.ts';
import { createLog } from '../log.ts';
import { LAST_ATTESTATION } from '../sign-in/attestations.ts';
import type { Store } from '../store/store.ts';
import type { LastAttestation } from './chains.ts';
import { attempt, type Finding, failures } from './finding.ts';
import { checkOutbox } from './outbox.ts';

/** With what the other checks need from the store, as far as it could be read. */
interface Examined {
  findings: Finding[];
  kids: string[];
  lastAttestation?: LastAttestation;
  /** The ids of those that are not in the settings. */
  admins?: string[];
  untrustedProxy?: string;
}

export async function examineStore(settings: Settings, clock: Clock): Promise<Examined> {
  let store: Store | undefined;
  try {
    store = await openStoreOf({ settings, clock, log: createLog({ level: 'silent' }, { write() {} }) });
    await store.ping();
    const kind = settings.store.redisUrl ? 'Redis' : 'SQLite';
    const warnings = await store.backend.warnings();
    const { findings, kids } = await examineVault(store, settings, clock);
    return {
      findings: [
        { name: 'Store', status: 'ok', detail: `${kind} can be read and written.` },
        ...warnings.map((detail): Finding => ({ name: 'Store', status: 'warning', detail })),
        ...findings,
        ...(await checkOutbox(store, clock)),
        ...(await checkRules(store)),
      ],
      kids,
      admins: (await store.all(ADMINS)).map(({ value }) => value.id),
      lastAttestation: await store.get(LAST_ATTESTATION, 'dapper'),
      untrustedProxy: await store.get(UNTRUSTED_PROXY, 'last'),
    };
  } catch (error) {
    const skipped: Finding = { name: 'Master key', status: 'skipped', detail: 'It is checked against the store.' };
    return { findings: [...failures('Store', error), skipped], kids: [] };
  } finally {
    await store?.backend.close();
  }
}

async function examineVault(store: Store, settings: Settings, clock: Clock): Promise<Examined> {
  try {
    const vault = await Vault.open(store, new MasterKeySource(settings));
    const keys = await new SigningKeys(store, vault, settings, clock).list();
    const apps = await attempt('Apps', () => checkApps(new Clients(store, vault, settings, clock)));
    return { findings: [masterKeyFinding(settings), ...apps], kids: keys.map(({ kid }) => kid) };
  } catch (error) {
    return { findings: failures('Master key', error), kids: [] };
  }
}

function masterKeyFinding({ previousMasterKey }: Settings): Finding {
  if (!previousMasterKey) return { name: 'Master key', status: 'ok', detail: 'It opens the keys in the store.' };
  const detail = 'The store is now under the new key. Give masterKey to every instance, and remove previousMasterKey.';
  return { name: 'Master key', status: 'warning', detail };
}

/** Never a failure, since one account's contents can be what a script fails on. */
async function checkRules(store: Store): Promise<Finding[]> {
  const last = await store.get(LAST_RULE_FAILURE, 'flow');
  if (!last) return [];
  const detail = `${last.problem} That was at ${new Date(last.at).toISOString()}. Try the rule with: wallet-sso gates test`;
  return [{ name: 'Token gating', status: 'warning', detail }];
}

async function checkApps(clients: Clients): Promise<Finding[]> {
  const { length } = await clients.list();
  const detail = length > 0 ? `${length} registered.` : 'None yet. Register one with: wallet-sso clients add';
  return [{ name: 'Apps', status: 'ok', detail }];
}
