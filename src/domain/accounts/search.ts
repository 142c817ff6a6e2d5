import type { Store } from '../../platform/store/store.ts';
import type { Account } from './account.ts';
import { ACCOUNTS, SEARCH, searchTerms } from './tables.ts';

interface Page {
  accounts: Account[];
  /** The key after which the next page starts. */
  next?: string;
}

interface Paging {
  after?: string;
  limit: number;
}

/** Every account, in the order of their subs. */
export async function listAccounts(store: Store, { after, limit }: Paging): Promise<Page> {
  const rows = await store.range(ACCOUNTS, { after, limit: limit + 1 });
  return { accounts: rows.slice(0, limit).map(({ value }) => value), next: nextAfter(rows, limit) };
}

/** The accounts with an address, name or email that starts with `text`. Reads one page of the index, and no more. */
export async function searchAccounts(store: Store, text: string, { after, limit }: Paging): Promise<Page> {
  const prefix = text.toLowerCase();
  const rows = await store.range(SEARCH, { prefix, after, limit: limit + 1 });
  const found = await Promise.all(
    rows.slice(0, limit).map(async ({ key, value: sub }) => {
      const account = await store.get(ACCOUNTS, sub);
      // An account that matches by several terms is listed under one of them.
      const term = account && searchTerms(account).find((term) => term.startsWith(prefix));
      return account && key === `${term} ${sub}` ? [account] : [];
    }),
  );
  return { accounts: found.flat(), next: nextAfter(rows, limit) };
}

function nextAfter(rows: { key: string }[], limit: number): string | undefined {
  return rows.length > limit ? rows[limit - 1]?.key : undefined;
}
