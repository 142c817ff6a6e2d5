// For a chain without Multicall3: EVM code that makes a batch of reads when `eth_call` runs it as a constructor.
// viem's deployless multicall fits a third as many reads under the same limits, and cannot read a coin balance.
import type { Hex } from './address.ts';
import type { Call, Read } from './holdings.ts';

/** EIP-3860 and EIP-170. */
const MAX_CODE_BYTES = 49_152;
const MAX_RESULT_BYTES = 24_576;

/** For each read, a byte that is 1 if it gave a word, and then the word. */
const RESULT_BYTES = 33;
/** Where in memory a call's data is put, past the results. */
const CALL_DATA = MAX_RESULT_BYTES;

const GT = '11';
const AND = '16';
const BALANCE = '31';
const RETURNDATASIZE = '3d';
const MSTORE = '52';
const MSTORE8 = '53';
const GAS = '5a';
const RETURN = 'f3';
const STATICCALL = 'fa';

/** Undefined if the reads do not fit in one program. */
export function batchProgram(reads: Read[]): Hex | undefined {
  const resultBytes = reads.length * RESULT_BYTES;
  if (resultBytes > MAX_RESULT_BYTES) return undefined;
  const steps = reads.map((read, index) =>
    'coinsOf' in read ? storeBalance(read.coinsOf, index * RESULT_BYTES) : storeCall(read, index * RESULT_BYTES),
  );
  const code = [...steps, push(resultBytes, 0), RETURN].join('');
  return code.length / 2 > MAX_CODE_BYTES ? undefined : `0x${code}`;
}

export function readProgramResult(data: Hex, count: number): (bigint | undefined)[] | undefined {
  if (data.length !== 2 + 2 * RESULT_BYTES * count) return undefined;
  return Array.from({ length: count }, (_, index) => {
    const result = data.slice(2 + 2 * RESULT_BYTES * index, 2 + 2 * RESULT_BYTES * (index + 1));
    return result.startsWith('01') ? BigInt(`0x${result.slice(2)}`) : undefined;
  });
}

function storeBalance(address: Hex, at: number): string {
  return [push(address), BALANCE, push(at + 1), MSTORE, push(1, at), MSTORE8].join('');
}

function storeCall({ to, data }: Call, at: number): string {
  // The selector is the end of a word of its own, so that each argument is a whole word, and a short one a short push.
  const words = [data.slice(2, 10), ...(data.slice(10).match(/.{64}/g) ?? [])];
  return [
    ...words.map((word, index) => push(`0x${word}`, CALL_DATA + 32 * index) + MSTORE),
    push(32, at + 1, data.length / 2 - 1, CALL_DATA + 28, to) + GAS + STATICCALL,
    push(31) + RETURNDATASIZE + GT + AND,
    push(at) + MSTORE8,
  ].join('');
}

/** The last value ends on top of the stack, as an instruction's first operand. */
function push(...values: (number | Hex)[]): string {
  const pushes = values.map((value) => {
    const digits = BigInt(value).toString(16);
    const bytes = Math.ceil(digits.length / 2);
    return (0x5f + bytes).toString(16) + digits.padStart(2 * bytes, '0');
  });
  return pushes.join('');
}
