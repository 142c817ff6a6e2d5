// Multicall3's aggregate3, in ABI encoding. viem's general codec would hold the event loop for 20 ms a batch.
import type { Hex } from './address.ts';
import type { Call } from './holdings.ts';

const AGGREGATE3 = '0x82ad56cb'; // aggregate3((address target, bool allowFailure, bytes callData)[])
const WORD = 32;

export function encodeAggregate3(calls: Call[]): Hex {
  const items = calls.map(({ to, data }) => {
    const digits = data.slice(2);
    const padded = digits.padEnd(Math.ceil(digits.length / 64) * 64, '0');
    return words(BigInt(to), 1, 3 * WORD, digits.length / 2) + padded;
  });
  const offsets: number[] = [];
  let next = items.length * WORD;
  for (const item of items) {
    offsets.push(next);
    next += item.length / 2;
  }
  return `${AGGREGATE3}${words(WORD, items.length, ...offsets)}${items.join('')}`;
}

/** The first word of each `(bool success, bytes returnData)`. Undefined unless `data` is `count` of them. */
export function decodeAggregate3(data: Hex, count: number): (bigint | undefined)[] | undefined {
  const wordAt = (at: number) => {
    const digits = data.slice(2 + 2 * at, 2 + 2 * (at + WORD));
    if (digits.length < 64) throw new RangeError();
    return BigInt(`0x${digits}`);
  };
  const numberAt = (at: number) => Number(wordAt(at));
  try {
    if (numberAt(0) !== WORD || numberAt(WORD) !== count) return undefined;
    return Array.from({ length: count }, (_, index) => {
      const item = 2 * WORD + numberAt((2 + index) * WORD);
      const returned = item + numberAt(item + WORD);
      return numberAt(item) === 1 && numberAt(returned) >= WORD ? wordAt(returned + WORD) : undefined;
    });
  } catch {
    return undefined;
  }
}

function words(...values: (number | bigint)[]): string {
  return values.map((value) => value.toString(16).padStart(64, '0')).join('');
}
