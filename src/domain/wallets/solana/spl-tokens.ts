import { base58 } from '@scure/base';
import * as z from 'zod';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import type { Health } from '../../../lib/health.ts';
import { type Block, whyBehind } from '../block.ts';
import { RpcEndpoint } from '../rpc/endpoint.ts';
import { DEFAULT_TIMEOUT, type NodeOptions, NodePool, unavailable } from '../rpc/pool.ts';

/** The Token program, and Token-2022, whose accounts begin in the same way. */
const TOKEN_PROGRAMS = ['TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA', 'TokenzQdBNbLqP5VEhdkAS6EPFLC1PHnBqCXEpPxuEb'];

/** Offsets in an account's data. Token-2022 puts a type and then extensions after `TOKEN_ACCOUNT.end`. */
const MINT = { decimals: 44, isInitialized: 45, end: 82 };
const TOKEN_ACCOUNT = { mint: 0, owner: 32, amount: 64, afterAmount: 72, end: 165 };
const MINT_TYPE = 1;
const TOKEN_METADATA = 19;

/** `finalized` would keep someone who has just bought the token waiting. */
const COMMITMENT = 'confirmed';

const accountSchema = z.object({
  owner: z.string(),
  data: z.tuple([z.base64(), z.literal('base64')]).transform(([text]) => Buffer.from(text, 'base64')),
});
const answerOf = <T>(value: z.ZodType<T>) => z.object({ context: z.object({ slot: z.int() }), value });
const oneAccountSchema = answerOf(accountSchema.nullable());
const tokenAccountsSchema = answerOf(z.array(z.object({ account: accountSchema })));

type Account = z.output<typeof accountSchema>;

export interface Mint {
  decimals: number;
  /** Only where the mint itself holds its metadata, as Token-2022 allows. */
  name?: string;
}

/** Reads SPL tokens from the nodes in `solana.rpcUrls`. */
export class SplTokens {
  readonly #pool: NodePool<RpcEndpoint>;

  constructor(urls: string[], options: NodeOptions) {
    const nodes = urls.map((url) => new RpcEndpoint(url, options.timeoutMs ?? DEFAULT_TIMEOUT));
    this.#pool = new NodePool({ id: 'solana', label: 'Solana' }, nodes, options);
  }

  get hasNodes(): boolean {
    return this.#pool.nodes.length > 0;
  }

  /** Throws `invalid_request` for an address that is not a mint's. */
  async mint(address: string): Promise<Mint> {
    const config = { encoding: 'base64', commitment: COMMITMENT };
    const { value } = await this.#ask((node) => node.result('getAccountInfo', [address, config], oneAccountSchema));
    if (value && isMint(value)) return { decimals: value.data.readUInt8(MINT.decimals), name: nameIn(value.data) };
    throw new SsoError('invalid_request', whyNoMint(address, value));
  }

  /** In the token's smallest unit, over all of the owner's token accounts. With `block`, no older state is believed. */
  balance(mint: string, owner: string, block?: Block): Promise<bigint> {
    const config = {
      encoding: 'base64',
      commitment: COMMITMENT,
      dataSlice: { offset: 0, length: TOKEN_ACCOUNT.afterAmount },
      minContextSlot: block?.height,
    };
    return this.#ask(async (node) => {
      const params = [owner, { mint }, config];
      const { context, value } = await node.result('getTokenAccountsByOwner', params, tokenAccountsSchema);
      checkNotBehind(node, { height: context.slot }, block);
      if (!value.every(({ account }) => isTokenAccount(account, mint, owner))) {
        throw node.failure('gave an account that is not a token account of this mint and owner');
      }
      return value.reduce((sum, { account }) => sum + account.data.readBigUInt64LE(TOKEN_ACCOUNT.amount), 0n);
    });
  }

  /** The slot of the first node that has got as far as `seen`. */
  head(seen?: Block): Promise<Block> {
    return this.#ask(async (node) => {
      const head = await headOf(node);
      checkNotBehind(node, head, seen);
      return head;
    });
  }

  checkHealth(): Promise<Health[]> {
    const check = (node: RpcEndpoint) =>
      headOf(node).then(
        () => ({ name: 'Solana', ok: true, detail: `${node.host} answers` }),
        (error) => ({ name: 'Solana', ok: false, detail: `${messageOf(error)}. Check solana.rpcUrls.` }),
      );
    return Promise.all(this.#pool.nodes.map(check));
  }

  async #ask<T>(question: (node: RpcEndpoint) => Promise<T>): Promise<T> {
    if (!this.hasNodes) throw unavailable('Solana has no RPC URL. The operator must add solana.rpcUrls.');
    return this.#pool.ask(question);
  }
}

async function headOf(node: RpcEndpoint): Promise<Block> {
  return { height: await node.result('getSlot', [{ commitment: COMMITMENT }], z.int()) };
}

function checkNotBehind(node: RpcEndpoint, head: Block, seen: Block | undefined): void {
  const problem = whyBehind(head, seen);
  if (problem) throw node.failure(problem);
}

function isMint({ owner, data }: Account): boolean {
  const hasShape = data.length === MINT.end || data[TOKEN_ACCOUNT.end] === MINT_TYPE;
  return TOKEN_PROGRAMS.includes(owner) && hasShape && data[MINT.isInitialized] === 1;
}

function isTokenAccount({ owner: program, data }: Account, mint: string, owner: string): boolean {
  return (
    TOKEN_PROGRAMS.includes(program) &&
    data.length >= TOKEN_ACCOUNT.afterAmount &&
    addressAt(data, TOKEN_ACCOUNT.mint) === mint &&
    addressAt(data, TOKEN_ACCOUNT.owner) === owner
  );
}

function whyNoMint(address: string, account: Account | null): string {
  if (!account) return `There is no account ${address} on Solana. Check the mint, and the cluster of solana.rpcUrls.`;
  return TOKEN_PROGRAMS.includes(account.owner) && account.data.length >= TOKEN_ACCOUNT.end
    ? `${address} is a token account, not a mint. Its mint is ${addressAt(account.data, TOKEN_ACCOUNT.mint)}.`
    : `${address} is not a token's mint. It may be a wallet or a program.`;
}

/** An extension is a type, a length and a value. The metadata's value is two addresses, and then the name's length. */
function nameIn(mint: Buffer): string | undefined {
  for (let at = TOKEN_ACCOUNT.end + 1; at + 4 <= mint.length; at += 4 + mint.readUInt16LE(at + 2)) {
    const name = at + 4 + 64 + 4;
    if (mint.readUInt16LE(at) === TOKEN_METADATA && name <= mint.length) {
      return mint.toString('utf8', name, name + mint.readUInt32LE(name - 4));
    }
  }
  return undefined;
}

function addressAt(data: Buffer, offset: number): string {
  return base58.encode(data.subarray(offset, offset + 32));
}
