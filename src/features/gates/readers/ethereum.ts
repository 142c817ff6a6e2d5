import { type Hex, readAddress } from '../../../domain/wallets/ethereum/address.ts';
import { type Chains, chainLabel } from '../../../domain/wallets/ethereum/chains.ts';
import {
  type Contract,
  isSafeOwner,
  itemBalance,
  type Read,
  readDecimals,
  readWord,
  tokenBalance,
} from '../../../domain/wallets/ethereum/holdings.ts';
import { Multicall } from '../../../domain/wallets/ethereum/multicall.ts';
import type { ViewFunction } from '../../../domain/wallets/ethereum/view-function.ts';
import type { Wallet } from '../../../domain/wallets/verifier.ts';
import { SsoError } from '../../../lib/errors.ts';
import type { CallRule, EthereumRule } from '../gate.ts';
import { minimumOf, withDecimals } from '../minimum.ts';
import type { Chain, Question, RuleReader } from './reader.ts';

/** Any address will do to see that a contract answers, but ERC-721 refuses the zero address. */
const SOME_ADDRESS = '0x0000000000000000000000000000000000000001';
/** About 5 million gas for a token's balances, where nodes allow an `eth_call` 25 million or more. */
const BATCH_SIZE = 500;

type ContractRule = Exclude<EthereumRule, { type: 'native' }>;

/** What to ask the chain, and what its answer counts as. */
interface Query {
  read: Read;
  amountIn?: (word: bigint) => bigint;
}

export class EthereumReader implements RuleReader<EthereumRule> {
  readonly #functions = new WeakMap<CallRule, ViewFunction>();

  constructor(private readonly chains: Chains) {}

  counts({ kind, contractChainId }: Wallet, { chainId }: EthereumRule): boolean {
    return kind === 'ethereum' && (contractChainId ?? chainId) === chainId;
  }

  checkOffline(rule: EthereumRule): void {
    if (!this.chains.has(rule.chainId)) {
      const setting = `ethereum.chains.${rule.chainId}.rpcUrls`;
      throw new SsoError('invalid_request', `There is no RPC URL for ${chainLabel(rule.chainId)}. Set ${setting}.`);
    }
    if (rule.type === 'native') minimumOf(rule);
  }

  async confirm(rule: EthereumRule): Promise<EthereumRule> {
    const { read } = await this.#queryOf({ rule, owner: SOME_ADDRESS });
    const word = await readWord(this.chains, rule.chainId, read);
    if (rule.type === 'native') return rule;
    if (word === undefined || (rule.type === 'safe-owner' && word > 1n)) throw await this.#whyNoAnswer(rule);
    if (rule.type !== 'erc20' && rule.type !== 'erc721') return rule;

    const decimals = await readDecimals(this.chains, rule);
    if (rule.type === 'erc20') return withDecimals(rule, decimals);
    // The two standards share balanceOf, so a speck of a coin would pass for an NFT.
    if (!decimals) return rule;
    throw new SsoError('invalid_request', `${rule.contract} has decimals, so it is an ERC-20. Use the type erc20.`);
  }

  async read(question: Question<EthereumRule>): Promise<bigint> {
    const { rule } = question;
    const query = await this.#queryOf(question);
    const amount = amountOf(query, await readWord(this.chains, rule.chainId, query.read));
    if (amount !== undefined) return amount;
    const advice = "If this lasts, the operator must check the rule's contract address, chain and kind of token.";
    throw new SsoError('chain_unavailable', `${noAnswer(rule)}. ${advice}`);
  }

  chainOf({ chainId }: EthereumRule): Chain<EthereumRule> {
    let multicall: Multicall | undefined;
    return {
      id: `eip155:${chainId}`,
      head: (seen) => this.chains.head(chainId, seen),
      batchSize: BATCH_SIZE,
      readAt: async (questions, block) => {
        multicall ??= await Multicall.on(this.chains, chainId);
        const queries: Query[] = [];
        for (const question of questions) queries.push(await this.#queryOf(question));
        const reads = queries.map(({ read }) => read);
        const words = await multicall.read(reads, block);
        return queries.map((query, at) => amountOf(query, words[at]));
      },
    };
  }

  async #checkDeployed({ chainId, contract }: Contract): Promise<void> {
    if ((await this.chains.codeAt(chainId, contract)) !== '0x') return;
    const others = this.chains.list().filter(({ id }) => id !== chainId);
    const codes = await Promise.all(others.map(({ id }) => this.chains.codeAt(id, contract).catch(() => '0x')));
    const found = others.find((_, at) => codes[at] !== '0x');
    const advice = found ? `There is one on ${chainLabel(found.id)}.` : 'Check the address and the chain.';
    throw new SsoError('invalid_request', `There is no contract at ${contract} on ${chainLabel(chainId)}. ${advice}`);
  }

  async #whyNoAnswer(rule: ContractRule): Promise<SsoError> {
    await this.#checkDeployed(rule);
    const advice =
      rule.type === 'call'
        ? "Check the function's name and types, and the arguments. It must answer for any wallet, without reverting."
        : 'It is a contract of another kind. Check the address and the type of the rule.';
    return new SsoError('invalid_request', `${noAnswer(rule)}. ${advice}`);
  }

  async #queryOf({ rule, owner }: Question<EthereumRule>): Promise<Query> {
    switch (rule.type) {
      case 'native':
        return { read: { coinsOf: owner as Hex } };
      case 'erc20':
      case 'erc721':
        return { read: tokenBalance(rule, owner) };
      case 'erc1155':
        return { read: itemBalance(rule, owner, BigInt(rule.id)) };
      case 'safe-owner':
        return { read: isSafeOwner(rule, owner), amountIn: (word) => BigInt(word === 1n) };
      case 'call':
        return callQuery(rule, await this.#functionOf(rule), readAddress(owner));
    }
  }

  async #functionOf(rule: CallRule): Promise<ViewFunction> {
    const known = this.#functions.get(rule);
    if (known) return known;
    const { ViewFunction } = await import('../../../domain/wallets/ethereum/view-function.ts');
    const parsed = new ViewFunction(rule.function, rule.args);
    this.#functions.set(rule, parsed);
    return parsed;
  }
}

function callQuery({ contract, equals }: CallRule, view: ViewFunction, wallet: Hex): Query {
  const read = { to: contract, data: view.dataFor(wallet) };
  if (equals !== undefined) {
    const wanted = view.wordOf(equals, wallet);
    return { read, amountIn: (word) => BigInt(word === wanted) };
  }
  if (view.returnsNumber) return { read, amountIn: (word) => view.numberIn(word) };
  throw new SsoError('invalid_request', `min: ${view.name} returns no number. Use equals, such as "true".`);
}

function amountOf({ amountIn }: Query, word: bigint | undefined): bigint | undefined {
  return word !== undefined && amountIn ? amountIn(word) : word;
}

function noAnswer(rule: EthereumRule): string {
  if (rule.type === 'native') return `${chainLabel(rule.chainId)} did not give a balance`;
  const place = `${rule.contract} on ${chainLabel(rule.chainId)}`;
  if (rule.type === 'call') return `${place} did not answer "${rule.function}"`;
  if (rule.type === 'safe-owner') return `${place} did not answer as a Safe does`;
  return `${place} did not give an ERC-${rule.type.slice(3)} balance`;
}
