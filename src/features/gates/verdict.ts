import type { Gate } from './gate.ts';

/** Null where a chain could not be read. */
export type Verdict = boolean | null;

/** One rule that is met settles "any", and one that is not settles "all", whatever is unknown. */
export function combine({ match }: Pick<Gate, 'match'>, verdicts: Verdict[]): Verdict {
  const decisive = match === 'any';
  if (verdicts.includes(decisive)) return decisive;
  return verdicts.includes(null) ? null : !decisive;
}
