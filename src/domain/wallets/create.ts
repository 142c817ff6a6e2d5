import type { Clock } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import { readSettingFile, wrongSetting } from '../../platform/config/load.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { Chains } from './ethereum/chains.ts';
import { EthereumVerifier } from './ethereum/verifier.ts';
import { AccessNodes } from './flow/access-nodes.ts';
import type { DapperTokens } from './flow/dapper/tokens.ts';
import { FLOW_NETWORKS } from './flow/network.ts';
import { FlowVerifier } from './flow/verifier.ts';
import { SplTokens } from './solana/spl-tokens.ts';
import { SolanaVerifier } from './solana/verifier.ts';
import { Wallets } from './wallets.ts';

/** Builds each kind's verifier from the settings. Calls no chain. */
export async function createWallets(
  settings: Settings,
  clock: Clock,
  onError: (chain: string, error: unknown) => void,
  onScriptFailure?: (problem: string) => void,
) {
  const { network, accessNodes = FLOW_NETWORKS[network].accessNodes, allowUserTag } = settings.flow;
  const chains = new Chains(settings.ethereum.chains, { clock, onError });
  const flowNodes = new AccessNodes(network, accessNodes, { clock, onError, onScriptFailure });
  const splTokens = new SplTokens(settings.solana.rpcUrls, { clock, onError });
  const dapper = await createDapperTokens(settings, clock);
  const wallets = new Wallets({
    ethereum: new EthereumVerifier(chains, clock),
    flow: new FlowVerifier(flowNodes, { allowUserTag, dapper }),
    solana: new SolanaVerifier(clock),
  });
  return { wallets, chains, flowNodes, splTokens, dapper };
}

export async function createDapperTokens(settings: Settings, clock: Clock): Promise<DapperTokens | undefined> {
  if (!settings.flow.dapper) return undefined;
  const { privateKeyFile, jwksFile, showButton: _, ...trust } = settings.flow.dapper;
  if (!privateKeyFile) {
    const expectsTokens =
      jwksFile || trust.jwksUrl || trust.signingKeyThumbprints.length || trust.trustUnpinnedUsername;
    if (!expectsTokens) return undefined;
    throw wrongSetting(
      settings,
      ['flow', 'dapper', 'privateKeyFile'],
      'The other settings under flow.dapper are about tokens that only this key opens. Set it, or remove them.',
    );
  }
  const privateKeyPem = readSettingFile(settings, ['flow', 'dapper', 'privateKeyFile'], privateKeyFile);
  const jwks = jwksFile ? readJwks(settings, jwksFile) : undefined;
  const { DapperTokens } = await import('./flow/dapper/tokens.ts');
  try {
    return new DapperTokens({ privateKeyPem, jwks, ...trust, clock });
  } catch (error) {
    throw wrongSetting(settings, ['flow', 'dapper', 'privateKeyFile'], messageOf(error));
  }
}

function readJwks(settings: Settings, file: string) {
  const path = ['flow', 'dapper', 'jwksFile'];
  const text = readSettingFile(settings, path, file);
  try {
    return { keys: [...JSON.parse(text).keys] };
  } catch {
    throw wrongSetting(settings, path, 'This is not a JWKS. Give JSON such as {"keys": [...]}.');
  }
}
