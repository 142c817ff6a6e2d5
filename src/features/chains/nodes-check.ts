import { type Finding, findingOf } from '../../admin/finding.ts';
import { createWallets } from '../../domain/wallets/create.ts';
import { checksumProblem, failsChecksum } from '../../domain/wallets/ethereum/address.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { wrongSetting } from '../../platform/config/load.ts';
import type { Settings } from '../../platform/config/schema.ts';

export async function checkChains(settings: Settings, clock: Clock): Promise<Finding[]> {
  // Dapper is checked apart, since a bad key of its own would stop this.
  const withoutDapper = { ...settings, flow: { ...settings.flow, dapper: undefined } };
  const { wallets, splTokens } = await createWallets(withoutDapper, clock, () => {});
  const health = await Promise.all([wallets.checkHealth(), splTokens.checkHealth()]);
  const findings = [...health.flat().map(findingOf), ...checkAdmins(settings, wallets)];
  if (Object.keys(settings.ethereum.chains).length > 0) return findings;
  const detail = 'ethereum.chains is empty. Plain wallets work; smart accounts, ENS and token gating need a chain.';
  return [{ name: 'Ethereum', status: 'skipped', detail }, ...findings];
}

function checkAdmins(settings: Settings, wallets: Wallets): Finding[] {
  return settings.admins.flatMap((address, index): Finding[] => {
    const wallet = wallets.tryParse(address);
    if (wallet && failsChecksum(address, wallet)) {
      return [{ name: 'Settings', status: 'warning', detail: `admins: ${checksumProblem(address)}` }];
    }
    if (wallet) return [];
    const { message } = wrongSetting(settings, ['admins', index], 'This is not an Ethereum, Flow or Solana address.');
    return [{ name: 'Settings', status: 'failed', detail: message }];
  });
}
