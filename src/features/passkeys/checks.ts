import { ADMINS } from '../../admin/access/admins.ts';
import type { Checks, Finding } from '../../admin/finding.ts';
import { issuerProblem, type PasskeySettings, passkeysOf } from '../../domain/accounts/passkey-rules.ts';
import { ACCOUNTS, WALLETS } from '../../domain/accounts/tables.ts';
import { createWallets } from '../../domain/wallets/create.ts';
import type { Clock } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Store } from '../../platform/store/store.ts';

const name = 'Passkeys';

export const checks: Checks<Settings & PasskeySettings> = {
  async [name]({ settings, store, clock }) {
    if (!settings.passkeys.enabled) return [];
    const problem = issuerProblem(settings.issuer);
    if (problem) return [{ name, status: 'failed', detail: problem }];
    const detail = `They are made for ${new URL(settings.issuer).hostname}, and stop working if the issuer leaves that host.`;
    const lockedOut = store && settings.passkeys.requireForAdmins ? await checkAdmins(settings, store, clock) : [];
    return [{ name, status: 'ok', detail }, ...lockedOut];
  },
};

async function checkAdmins(settings: Settings, store: Store, clock: Clock): Promise<Finding[]> {
  const { wallets } = await createWallets(settings, clock, () => {});
  const declared = settings.admins.map((text) => wallets.parse(text).id);
  const findings: Finding[] = [];
  for (const id of new Set([...declared, ...(await store.all(ADMINS)).map(({ key }) => key)])) {
    const status = await store.get(WALLETS, id);
    const account = status?.state === 'linked' ? await store.get(ACCOUNTS, status.sub) : undefined;
    if (passkeysOf(account).some(({ wallet, passkey }) => wallet.id === id && passkey.forConsole)) continue;
    const detail = `The admin ${id} has no passkey for the console. Give them a link from: wallet-sso admin link`;
    findings.push({ name, status: 'warning', detail });
  }
  return findings;
}
