import type { Block } from '../block.ts';
import type { Hex } from './address.ts';
import { decodeAggregate3, encodeAggregate3 } from './aggregate3.ts';
import type { Chains } from './chains.ts';
import { batchProgram, readProgramResult } from './deployless.ts';
import { type Call, callOf, type Read } from './holdings.ts';

/** The same on every chain that has it. */
const MULTICALL3 = '0xcA11bde05977b3631167028862bE2a173976CA11';
const GET_ETH_BALANCE = '0x4d2301cc';

/** A batch fails as a whole when it needs more gas than the node allows, and is then halved, down to this. */
const SMALLEST_BATCH = 40;

type Words = (bigint | undefined)[];

/** Reads many words with one `eth_call`. */
export class Multicall {
  private constructor(
    private readonly chains: Chains,
    private readonly chainId: number,
    private readonly isDeployed: boolean,
  ) {}

  static async on(chains: Chains, chainId: number): Promise<Multicall> {
    return new Multicall(chains, chainId, (await chains.codeAt(chainId, MULTICALL3)) !== '0x');
  }

  /** A word for each read, or undefined where its contract gave none. */
  async read(reads: Read[], block: Block): Promise<Words> {
    const program = this.isDeployed ? undefined : batchProgram(reads);
    const words = this.isDeployed
      ? await this.#aggregate(reads, block)
      : program && (await this.#run(program, reads.length, block));
    if (words) return words;
    const isTooLong = !this.isDeployed && !program;
    if (reads.length <= (isTooLong ? 1 : SMALLEST_BATCH)) return reads.map(() => undefined);
    const half = Math.ceil(reads.length / 2);
    return [...(await this.read(reads.slice(0, half), block)), ...(await this.read(reads.slice(half), block))];
  }

  async #aggregate(reads: Read[], block: Block): Promise<Words | undefined> {
    const call: Call = { to: MULTICALL3, data: encodeAggregate3(reads.map(asCall)) };
    const { reverted, data } = await this.chains.call(this.chainId, call, block);
    return reverted ? undefined : decodeAggregate3(data, reads.length);
  }

  async #run(program: Hex, count: number, block: Block): Promise<Words | undefined> {
    const { reverted, data } = await this.chains.call(this.chainId, { data: program }, block);
    return reverted ? undefined : readProgramResult(data, count);
  }
}

function asCall(read: Read): Call {
  return 'coinsOf' in read ? callOf({ contract: MULTICALL3 }, GET_ETH_BALANCE, BigInt(read.coinsOf)) : read;
}
