import type { Clock } from '../clock.ts';
import { wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import { createDapperTokens, createWallets } from '../wallets/create.ts';
import { checksumProblem, failsChecksum } from '../wallets/ethereum/address.ts';
import type { Wallets } from '../wallets/wallets.ts';
import { type Finding, findingOf } from './finding.ts';

/** What became of the last Dapper token. */
export interface LastAttestation {
  at: number;
  problem?: string;
}

export async function checkChains(settings: Settings, clock: Clock): Promise<Finding[]> {
  // Dapper is checked apart, since a bad key of its own would stop this.
  const withoutDapper = { ...settings, flow: { ...settings.flow, dapper: undefined } };
  const { wallets } = await createWallets(withoutDapper, clock, () => {});
  const findings = [...(await wallets.checkHealth()).map(findingOf), ...checkAdmins(settings, wallets)];
  if (Object.keys(settings.ethereum.chains).length > 0) return findings;
  const detail = 'ethereum.chains is empty. Plain wallets work; smart accounts, ENS and token gating need a chain.';
  return [{ name: 'Ethereum', status: 'skipped', detail }, ...findings];
}

export async function checkDapper(settings: Settings, clock: Clock, last?: LastAttestation): Promise<Finding[]> {
  const tokens = await createDapperTokens(settings, clock);
  return tokens ? [findingOf(await tokens.checkHealth()), lastTokenFinding(last)] : [];
}

/** Never a failure, since anyone can send a bad token. */
function lastTokenFinding(last: LastAttestation | undefined): Finding {
  if (!last) {
    const advice = "If one was due, check that flow.appIdentifier equals the App Identifier in Dapper's dashboard.";
    return { name: 'Dapper', status: 'warning', detail: `No token has come yet. ${advice}` };
  }
  const token = `The last token, at ${new Date(last.at).toISOString()},`;
  return last.problem
    ? { name: 'Dapper', status: 'warning', detail: `${token} had a problem. ${last.problem}` }
    : { name: 'Dapper', status: 'ok', detail: `${token} was trusted.` };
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
