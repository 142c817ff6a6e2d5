import { type Reader, table } from '../../../platform/store/store.ts';

/** Each number counts people. */
export interface RoundResult {
  checked: number;
  /** One of their groups could not be decided, and so was left as it was. */
  undecided: number;
  signedOut: number;
  problems: string[];
}

export interface LastRound extends RoundResult {
  startedAt: number;
  endedAt: number;
}

export const LAST_ROUND = table<LastRound>('last-recheck');

export function readLastRound(reader: Reader): Promise<LastRound | undefined> {
  return reader.get(LAST_ROUND, 'round');
}

/** In words that follow "the last recheck". */
export function describeRound({ checked, undecided, signedOut, problems }: RoundResult): string {
  const people = (count: number) => `${count.toLocaleString('en')} ${count === 1 ? 'person' : 'people'}`;
  const done = `looked at ${people(checked)}, and signed out ${signedOut.toLocaleString('en')}.`;
  if (undecided === 0) return done;
  const why = problems.join(' ') || "The node's latest block is older than their sign-in.";
  return `${done} It could not decide for ${people(undecided)}, and left them signed in. ${why}`;
}
