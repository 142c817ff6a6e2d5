import { hash } from 'node:crypto';
import { checksumProblem, failsChecksum } from '../../domain/wallets/ethereum/address.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import { SsoError } from '../../lib/errors.ts';
import { randomToken } from '../../lib/secrets.ts';
import { type Reader, type Transaction, table } from '../../platform/store/store.ts';
import type { ListRule } from './gate.ts';
import { forEachInBatches } from './pacing.ts';

// A list is spread over buckets by hash: a sign-in reads one small row, and a long list is still one modest commit.

const BUCKETS = table<string[]>('gate-lists');
/** Stored lists depend on this. */
const IDS_PER_BUCKET = 256;

export interface NewList {
  rule: ListRule;
  buckets: Map<string, string[]>;
}

export async function newList(addresses: string[], wallets: Wallets): Promise<NewList> {
  const walletIds = new Set<string>();
  await forEachInBatches(addresses, (address, at) => walletIds.add(walletIdOf(address, wallets, `addresses.${at}: `)));
  const rule: ListRule = { type: 'addresses', listId: randomToken(9), count: walletIds.size };
  const buckets = new Map(bucketKeys(rule).map((key): [string, string[]] => [key, []]));
  await forEachInBatches(walletIds, (id) => buckets.get(bucketKeyOf(rule, id))?.push(id));
  return { rule, buckets };
}

export function walletIdOf(address: string, wallets: Wallets, place = ''): string {
  const wallet = wallets.parse(address);
  if (failsChecksum(address, wallet)) throw new SsoError('invalid_address', place + checksumProblem(address));
  // Where the text is the id already, one copy of it is enough.
  return address === wallet.id ? address : wallet.id;
}

export function writeList(transaction: Transaction, { buckets }: NewList): void {
  for (const [key, ids] of buckets) transaction.put(BUCKETS, key, ids);
}

export function deleteList(transaction: Transaction, rule: ListRule): void {
  for (const key of bucketKeys(rule)) transaction.delete(BUCKETS, key);
}

export async function isListed(reader: Reader, rule: ListRule, walletId: string): Promise<boolean> {
  return (await readBucket(reader, bucketKeyOf(rule, walletId))).includes(walletId);
}

export async function readList(reader: Reader, rule: ListRule): Promise<string[]> {
  return (await Promise.all(bucketKeys(rule).map((key) => readBucket(reader, key)))).flat().sort();
}

/** A bucket is missing only if the list was replaced since its gate was read. That must not pass for "not listed". */
async function readBucket(reader: Reader, key: string): Promise<string[]> {
  const ids = await reader.get(BUCKETS, key);
  if (!ids) throw new SsoError('store_unavailable', 'The list of addresses was changed just now. Try again.');
  return ids;
}

function bucketKeys({ listId, count }: ListRule): string[] {
  return Array.from({ length: Math.ceil(count / IDS_PER_BUCKET) }, (_, bucket) => `${listId}:${bucket}`);
}

function bucketKeyOf({ listId, count }: ListRule, walletId: string): string {
  const spread = Number.parseInt(hash('sha256', walletId).slice(0, 8), 16);
  return `${listId}:${spread % Math.ceil(count / IDS_PER_BUCKET)}`;
}
