import * as z from 'zod';
import { parseAddress } from '../../domain/wallets/ethereum/address.ts';
import { parseFlowType } from '../../domain/wallets/flow/holdings.ts';
import { isAddress } from '../../domain/wallets/solana/address.ts';
import { displayName } from '../../lib/display-name.ts';
import { SsoError } from '../../lib/errors.ts';
import { Balances, type Nodes } from './balances.ts';
import { RULE_TYPES } from './gate.ts';

export const foundContractSchema = z.object({
  type: z.enum(RULE_TYPES).describe('The type of rule that suits it. `call` for a contract of no known kind.'),
  chainId: z.int().optional(),
  contract: z.string().optional(),
  mint: z.string().optional(),
  name: z.string().optional().describe('As the contract gives it, which proves nothing.'),
  symbol: z.string().optional(),
  decimals: z.int().optional(),
});
export type FoundContract = z.output<typeof foundContractSchema>;

/** What is at an address that an admin pasted, alone or in an explorer's link, on each chain that has something there. */
export async function findContracts(pasted: string, nodes: Nodes): Promise<FoundContract[]> {
  const words = pasted.slice(0, 500).split(/[\s/?#=]+/);
  const contract = words.map(parseAddress).find(Boolean);
  if (contract) return onEthereum(contract, nodes);
  const mint = words.find(isAddress);
  if (mint) {
    const { decimals, name } = await nodes.splTokens.mint(mint);
    return [{ type: 'spl-token', mint, decimals, name: shown(name) }];
  }
  const flowName = words.find((word) => parseFlowType(word, 'Vault'));
  if (flowName) return [await onFlow(flowName, nodes)];
  throw new SsoError('invalid_request', "Give a contract's address, a Solana mint, or on Flow A.<address>.<name>.");
}

async function onEthereum(contract: `0x${string}`, { chains }: Nodes): Promise<FoundContract[]> {
  const { inspectContract } = await import('../../domain/wallets/ethereum/inspect.ts');
  const results = await Promise.allSettled(
    chains.list().map(async ({ id: chainId }): Promise<FoundContract[]> => {
      if ((await chains.codeAt(chainId, contract)) === '0x') return [];
      const { standard = 'call', name, symbol, decimals } = await inspectContract(chains, { chainId, contract });
      const type = standard === 'safe' ? 'safe-owner' : standard;
      return [{ type, chainId, contract, name: shown(name), symbol: shown(symbol), decimals }];
    }),
  );
  const found = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  if (found.length > 0) return found;
  const names = chains.list().map(({ name }) => name);
  const problem = `There is no contract at ${contract} on ${names.join(' or ') || 'any chain'}.`;
  throw (
    results.find((result) => result.status === 'rejected')?.reason ??
    new SsoError('invalid_request', `${problem} Check the address, or add its chain to the setting ethereum.chains.`)
  );
}

async function onFlow(text: string, nodes: Nodes): Promise<FoundContract> {
  const name = text.split('.')[2];
  for (const [type, resource] of [
    ['flow-nft', 'Collection'],
    ['flow-token', 'Vault'],
  ] as const) {
    const contract = parseFlowType(text, resource) ?? text;
    try {
      await new Balances(nodes).confirm({ type, contract, min: '1' });
      return { type, contract, name };
    } catch (error) {
      if (!(error instanceof SsoError) || error.status !== 400) throw error;
    }
  }
  throw new SsoError('invalid_request', `${text} is no collection or token on Flow ${nodes.flowNodes.network}.`);
}

/** A stranger chose the text. */
function shown(text: string | undefined): string | undefined {
  return displayName.safeParse(text).data;
}
