import { type Block, whyBehind } from '../../../domain/wallets/block.ts';
import { DAY } from '../../../lib/clock.ts';
import { type Store, table } from '../../../platform/store/store.ts';
import type { TokenRule } from '../gate.ts';
import type { Chain } from '../readers/reader.ts';

/** By chain: a block at least as late as any at which a holding on record was seen. */
const SEEN_BLOCKS = table<Block>('seen-blocks');
/** So that one wrong answer cannot stop the rechecks for good. */
const KEEP_FOR = DAY;

/** The head of a node that is not behind any that was asked before. Throws `chain_unavailable` if there is none. */
export async function advanceHead(store: Store, chain: Chain<TokenRule>): Promise<Block> {
  const head = await chain.head(await store.get(SEEN_BLOCKS, chain.id));
  await store.transact(async (transaction) => {
    const seen = await transaction.get(SEEN_BLOCKS, chain.id);
    if (seen?.height === head.height || whyBehind(head, seen)) return;
    transaction.put(SEEN_BLOCKS, chain.id, head, transaction.clock() + KEEP_FOR);
  });
  return head;
}
