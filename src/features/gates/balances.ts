import { type Chains, chainLabel } from '../../domain/wallets/ethereum/chains.ts';
import { Holdings } from '../../domain/wallets/ethereum/holdings.ts';
import type { AccessNodes } from '../../domain/wallets/flow/access-nodes.ts';
import { flowWallet } from '../../domain/wallets/flow/address.ts';
import { countNfts, FLOW_DECIMALS, tokenBalance } from '../../domain/wallets/flow/holdings.ts';
import type { Wallet } from '../../domain/wallets/verifier.ts';
import { SsoError } from '../../lib/errors.ts';
import { toUnits } from './amount.ts';
import type { TokenRule } from './gate.ts';

/** Any address will do to see that a contract answers, but ERC-721 refuses the zero address. */
const SOME_ADDRESS = '0x0000000000000000000000000000000000000001';

export function decimalsOf(rule: TokenRule): number {
  if (rule.type === 'flow-token') return FLOW_DECIMALS;
  if (rule.type !== 'erc20') return 0;
  if (rule.decimals === undefined) throw new SsoError('rule_failed', `The decimals of ${rule.contract} are not known.`);
  return rule.decimals;
}

/** The rule's minimum, in the token's smallest unit. */
export function minimumOf(rule: TokenRule): bigint {
  const units = toUnits(rule.min, decimalsOf(rule));
  if (units !== undefined) return units;
  throw new SsoError(
    'invalid_request',
    `${rule.min} is finer than the ${decimalsOf(rule)} decimals of ${rule.contract}.`,
  );
}

/** Whether counting stops at the rule's minimum, so that a total says nothing of a higher one. */
export function stopsAtMinimum(rule: TokenRule): boolean {
  return rule.type === 'flow-nft';
}

/** Reads the token of a rule from its chain, whichever that is. */
export class Balances {
  readonly #holdings: Holdings;

  constructor(
    private readonly chains: Chains,
    private readonly flowNodes: AccessNodes,
  ) {
    this.#holdings = new Holdings(chains);
  }

  /** The addresses that count for a rule, each once: a key and a contract account can share one. */
  ownersAmong(wallets: Wallet[], rule: TokenRule): string[] {
    const counts = ({ id, kind, address, contractChainId }: Wallet) =>
      'chainId' in rule
        ? kind === 'ethereum' && (contractChainId ?? rule.chainId) === rule.chainId
        : id === flowWallet(this.flowNodes.network, address).id;
    return [...new Set(wallets.filter(counts).map(({ address }) => address))].sort();
  }

  /** Throws `chain_unavailable` unless every owner's balance could be read. */
  async total(rule: TokenRule, owners: string[]): Promise<bigint> {
    try {
      const balances = await Promise.all(owners.map((owner) => this.#read(rule, owner)));
      return balances.reduce((sum, balance) => sum + balance, 0n);
    } catch (error) {
      // A contract that was there when the rule was saved and is gone now is no fault of the person's request.
      if (error instanceof SsoError && error.status === 400) throw new SsoError('chain_unavailable', error.message);
      throw error;
    }
  }

  /** Throws for those mistakes in a rule that show with no chain. */
  checkOffline(rule: TokenRule): void {
    if ('chainId' in rule && !this.chains.has(rule.chainId)) {
      const setting = `ethereum.chains.${rule.chainId}.rpcUrls`;
      throw new SsoError('invalid_request', `There is no RPC URL for ${chainLabel(rule.chainId)}. Set ${setting}.`);
    }
    if (rule.type === 'flow-token') minimumOf(rule);
  }

  /** Tries a new rule on its chain, so that the admin meets a mistake before anyone else. Adds an ERC-20's decimals. */
  async confirm(rule: TokenRule): Promise<TokenRule> {
    this.checkOffline(rule);
    await this.#read(rule, 'chainId' in rule ? SOME_ADDRESS : `0x${rule.contract.split('.')[1]}`);
    // The two standards share balanceOf, so a speck of a coin would pass for an NFT.
    if (rule.type === 'erc721' && (await this.#holdings.erc20Decimals(rule))) {
      throw new SsoError('invalid_request', `${rule.contract} has decimals, so it is an ERC-20. Use the type erc20.`);
    }
    const confirmed = rule.type === 'erc20' ? { ...rule, decimals: await this.#agreedDecimals(rule) } : rule;
    minimumOf(confirmed);
    return confirmed;
  }

  async #agreedDecimals(rule: TokenRule & { type: 'erc20' }): Promise<number> {
    const decimals = (await this.#holdings.erc20Decimals(rule)) ?? rule.decimals;
    if (decimals === undefined) {
      throw new SsoError(
        'invalid_request',
        `${rule.contract} gave no decimals. If it is an ERC-20, give them yourself.`,
      );
    }
    if (decimals === (rule.decimals ?? decimals)) return decimals;
    throw new SsoError('invalid_request', `${rule.contract} has ${decimals} decimals, not ${rule.decimals}.`);
  }

  #read(rule: TokenRule, owner: string): Promise<bigint> {
    switch (rule.type) {
      case 'erc20':
        return this.#holdings.erc20Balance(rule, owner);
      case 'erc721':
        return this.#holdings.erc721Balance(rule, owner);
      case 'erc1155':
        return this.#holdings.erc1155Balance(rule, owner, BigInt(rule.id));
      case 'flow-nft':
        return countNfts(this.flowNodes, owner, rule.contract, minimumOf(rule));
      case 'flow-token':
        return tokenBalance(this.flowNodes, owner, rule.contract);
    }
  }
}
