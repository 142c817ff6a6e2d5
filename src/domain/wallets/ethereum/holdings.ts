import type { Hex } from './address.ts';
import type { Chains } from './chains.ts';

const BALANCE_OF = '0x70a08231'; // balanceOf(address), in ERC-20 and ERC-721 alike
const BALANCE_OF_ID = '0x00fdd58e'; // balanceOf(address,uint256)
const IS_OWNER = '0x2f54bf6e'; // isOwner(address)
const DECIMALS = '0x313ce567'; // decimals()

export interface Contract {
  chainId: number;
  contract: Hex;
}

export interface Call {
  to: Hex;
  data: Hex;
}

/** A question that one word answers: a call, or what an address has of the chain's own coin. */
export type Read = Call | { coinsOf: Hex };

export function tokenBalance(token: Contract, owner: string): Call {
  return callOf(token, BALANCE_OF, BigInt(owner));
}

export function itemBalance(token: Contract, owner: string, id: bigint): Call {
  return callOf(token, BALANCE_OF_ID, BigInt(owner), id);
}

export function isSafeOwner(safe: Contract, owner: string): Call {
  return callOf(safe, IS_OWNER, BigInt(owner));
}

/** Undefined where the contract gives no word. A node that is still syncing answers so too, so it is never zero. */
export async function readWord(chains: Chains, chainId: number, read: Read): Promise<bigint | undefined> {
  if ('coinsOf' in read) return chains.balanceOf(chainId, read.coinsOf);
  const { reverted, data } = await chains.call(chainId, read);
  return reverted || data.length < 66 ? undefined : BigInt(data.slice(0, 66));
}

/** Undefined where the contract gives none, which ERC-20 allows. */
export async function readDecimals(chains: Chains, token: Contract): Promise<number | undefined> {
  const decimals = await readWord(chains, token.chainId, callOf(token, DECIMALS));
  return decimals === undefined || decimals > 255n ? undefined : Number(decimals);
}

/** For a function whose arguments are one word each, which needs no ABI library. */
export function callOf({ contract }: { contract: Hex }, selector: Hex, ...words: bigint[]): Call {
  const data: Hex = `${selector}${words.map((word) => word.toString(16).padStart(64, '0')).join('')}`;
  return { to: contract, data };
}
