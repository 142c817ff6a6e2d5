import { SsoError } from '../../../lib/errors.ts';
import { type Hex, readAddress } from './address.ts';
import { type Chains, chainLabel } from './chains.ts';

const BALANCE_OF = '0x70a08231'; // balanceOf(address), in ERC-20 and ERC-721 alike
const BALANCE_OF_ID = '0x00fdd58e'; // balanceOf(address,uint256)
const DECIMALS = '0x313ce567'; // decimals()

export interface Token {
  chainId: number;
  contract: string;
}

/** What an address holds. An answer that cannot be had is `chain_unavailable`, and never a balance of zero. */
export class Holdings {
  constructor(private readonly chains: Chains) {}

  /** In the token's smallest unit. */
  async erc20Balance(token: Token, owner: string): Promise<bigint> {
    return this.#read(token, 'an ERC-20 balance', BALANCE_OF, BigInt(readAddress(owner)));
  }

  /** Undefined where the contract gives none, which ERC-20 allows. */
  async erc20Decimals(token: Token): Promise<number | undefined> {
    const decimals = await this.#ask(token, DECIMALS, []);
    return decimals === undefined || decimals > 255n ? undefined : Number(decimals);
  }

  async erc721Balance(token: Token, owner: string): Promise<bigint> {
    return this.#read(token, 'an ERC-721 balance', BALANCE_OF, BigInt(readAddress(owner)));
  }

  async erc1155Balance(token: Token, owner: string, id: bigint): Promise<bigint> {
    if (BigInt.asUintN(256, id) !== id) throw new SsoError('invalid_request', 'An ERC-1155 id is from 0 to 2^256 - 1.');
    return this.#read(token, 'an ERC-1155 balance', BALANCE_OF_ID, BigInt(readAddress(owner)), id);
  }

  async #read(token: Token, what: string, selector: Hex, ...words: bigint[]): Promise<bigint> {
    const balance = await this.#ask(token, selector, words);
    // A node that is still syncing answers just as if the contract were not there.
    if (balance === undefined) throw unreadable(token, what);
    return balance;
  }

  async #ask(token: Token, selector: Hex, words: bigint[]): Promise<bigint | undefined> {
    const data: Hex = `${selector}${words.map((word) => word.toString(16).padStart(64, '0')).join('')}`;
    const outcome = await this.chains.call(token.chainId, { to: readAddress(token.contract), data });
    return outcome.reverted || outcome.data.length < 66 ? undefined : BigInt(outcome.data.slice(0, 66));
  }
}

function unreadable({ chainId, contract }: Token, what: string): SsoError {
  return new SsoError(
    'chain_unavailable',
    `${contract} on ${chainLabel(chainId)} did not give ${what}. If this lasts, the operator must check the rule's ` +
      'contract address, chain and kind of token.',
  );
}
