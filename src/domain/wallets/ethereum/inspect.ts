import { decodeAbiParameters, hexToString } from 'viem';
import type { Hex } from './address.ts';
import type { Chains } from './chains.ts';
import { type Contract, callOf, readDecimals, readWord } from './holdings.ts';

const NAME = '0x06fdde03';
const SYMBOL = '0x95d89b41';
const SUPPORTS_INTERFACE = '0x01ffc9a7';
const GET_THRESHOLD = '0xe75235b8';
const INTERFACES = { erc721: 0x80ac58cdn, erc1155: 0xd9b67a26n, none: 0xffffffffn };

export interface ContractFacts {
  /** Absent for a contract of any other kind. */
  standard?: 'erc20' | 'erc721' | 'erc1155' | 'safe';
  name?: string;
  symbol?: string;
  decimals?: number;
}

/** What a contract says of itself. Anyone can deploy one that says the same. */
export async function inspectContract(chains: Chains, contract: Contract): Promise<ContractFacts> {
  const word = (selector: Hex, ...args: bigint[]) =>
    readWord(chains, contract.chainId, callOf(contract, selector, ...args));
  const supports = async (id: bigint) => (await word(SUPPORTS_INTERFACE, id << 224n)) === 1n;
  const text = async (selector: Hex) => {
    const { reverted, data } = await chains.call(contract.chainId, callOf(contract, selector));
    return reverted ? undefined : decodeText(data);
  };
  const [name, symbol, decimals, threshold, erc721, erc1155, anything] = await Promise.all([
    text(NAME),
    text(SYMBOL),
    readDecimals(chains, contract),
    word(GET_THRESHOLD),
    supports(INTERFACES.erc721),
    supports(INTERFACES.erc1155),
    supports(INTERFACES.none),
  ]);
  if (!anything && (erc721 || erc1155)) return { standard: erc721 ? 'erc721' : 'erc1155', name, symbol };
  if (decimals !== undefined) return { standard: 'erc20', name, symbol, decimals };
  return { standard: threshold ? 'safe' : undefined, name, symbol };
}

/** Some early tokens, such as MKR, return a bytes32. */
function decodeText(data: Hex): string | undefined {
  try {
    return data.length === 66 ? hexToString(data, { size: 32 }) : decodeAbiParameters([{ type: 'string' }], data)[0];
  } catch {
    return undefined;
  }
}
