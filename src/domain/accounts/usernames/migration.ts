import type { Log } from '../../../platform/runtime/log.ts';
import { type Store, table } from '../../../platform/store/store.ts';
import type { Account } from '../account.ts';
import { ACCOUNTS } from '../tables.ts';
import { defaultHolderAccount, defaultHolderOf, USERNAMES, type UsernameHashes } from './registry.ts';

/** Beside the vault, so that a store with nothing else still counts as empty, and an import of 1.0.0 removes the mark. */
const META = table<boolean>('meta');
const DONE = 'usernames-registered';
const BATCH_SIZE = 2000;
const LOG_EVERY = 100_000;

/** What 1.0.0 stored of an account's use of a username. */
interface Use {
  sub: string;
  username: string;
  linkedAt: number;
  /** For an ENS name: a fixed time after it last pointed at this wallet. */
  keepUntil?: number;
}

interface Dependencies {
  store: Store;
  hashes: UsernameHashes;
  log: Log;
}

/**
 * Gives each username in a store of 1.0.0 to the account that had it first. It changes no account and decides alike at
 * each run, so instances may run it at once, and a run that was killed is simply repeated.
 */
export async function registerStoredNames(deps: Dependencies): Promise<void> {
  const { store, hashes } = deps;
  if (await store.get(META, DONE)) return;
  const firstUses = await findFirstUses(deps);
  // In order, so that a batch touches few pages of SQLite's index.
  const keys = [...firstUses.keys()].sort();
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    const isDone = await store.transact(async (transaction) => {
      // Once another instance has finished, accounts change and names are taken, and our list is out of date.
      if (await transaction.get(META, DONE)) return true;
      for (const key of keys.slice(start, start + BATCH_SIZE)) {
        const use = firstUses.get(key);
        if (use) transaction.put(USERNAMES, key, hashes.ofHolder(use.sub));
      }
      return false;
    });
    if (isDone) return;
  }
  await store.put(META, DONE, true);
}

async function findFirstUses(deps: Dependencies): Promise<Map<string, Use>> {
  const firstUses = new Map<string, Use>();
  let read = 0;
  for await (const { value: account } of deps.store.walk(ACCOUNTS)) {
    if (++read % LOG_EVERY === 0) deps.log.info({ accounts: read }, 'registering usernames, once, after the upgrade');
    for (const [key, use] of await usesOf(account, deps)) {
      const rival = firstUses.get(key);
      if (!rival || cameFirst(use, rival)) firstUses.set(key, use);
      if (rival && rival.sub !== use.sub) {
        const [keeps, loses] = cameFirst(use, rival) ? [use.sub, rival.sub] : [rival.sub, use.sub];
        deps.log.warn({ keeps, loses }, 'two accounts had one username; it stays with the first');
      }
    }
  }
  return firstUses;
}

async function usesOf(
  { sub, wallets, lastSignInAt }: Account,
  { store, hashes }: Dependencies,
): Promise<[string, Use][]> {
  const uses: [string, Use][] = [];
  for (const wallet of lastSignInAt ? wallets : []) {
    const { address, linkedAt, profile: { username, keepUntil } = {} } = wallet;
    if (username) for (const key of hashes.ofName(username)) uses.push([key, { sub, username, linkedAt, keepUntil }]);
    if (defaultHolderOf(wallet) === sub) continue;
    const [key, other] = [hashes.ofAddress(address), await defaultHolderAccount(store, wallet)];
    if (other) uses.push([key, { sub: other.sub, username: address, linkedAt: other.createdAt }]);
    uses.push([key, { sub, username: address, linkedAt }]);
  }
  return uses;
}

/** An ENS name points at one wallet at a time, so the one where it was seen earlier is the seller, however old each is. */
function cameFirst(use: Use, rival: Use): boolean {
  if (use.username === rival.username && use.keepUntil && rival.keepUntil) return use.keepUntil < rival.keepUntil;
  return use.linkedAt < rival.linkedAt;
}
