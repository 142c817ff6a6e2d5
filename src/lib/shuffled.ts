import { randomInt } from 'node:crypto';

/** In an order that nobody can predict. */
export function shuffled<T>(items: readonly T[]): T[] {
  const ranked = items.map((item) => ({ item, rank: randomInt(2 ** 47) }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}
