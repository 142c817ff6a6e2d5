export interface Block {
  /** Its number, or its slot on Solana. */
  height: number;
  /** In milliseconds. Absent on Solana, where it would cost another request. */
  time?: number;
}

/** Why a node whose latest block is `head` is behind, if it is. A lower block that is newer follows a chain's reset. */
export function whyBehind(head: Block, seen: Block | undefined): string | undefined {
  if (!seen || head.height >= seen.height || (head.time ?? 0) > (seen.time ?? 0)) return undefined;
  return `is behind: it is at block ${head.height}, and ${seen.height} was seen before`;
}
